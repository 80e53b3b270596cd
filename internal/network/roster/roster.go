// Package roster keeps who belongs to a room: members, removals, invites, and the names of authors.
package roster

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"sync"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// Ledger is where a Roster lasts. Other processes may write to it.
type Ledger interface {
	AddRecord(kind string, data []byte) error
	Records(kind string) ([][]byte, error)
	Setting(key string) ([]byte, error)
	SetSetting(key string, value []byte) error
}

const (
	ledgerKind = "roster"
	stampKey   = "roster.stamp" // changes with every write, so that watching costs one small read

	// Peers can add this many bytes of records of each kind, and no more.
	maxBytesPerKind = 4 << 20
	batchBytes      = 64 << 10
)

// Roster is safe for concurrent use. Only Open and Sync touch the Ledger.
type Roster struct {
	self   string
	ledger Ledger

	syncing sync.Mutex
	stamp   []byte

	mu       sync.Mutex
	log      []Record
	known    map[string]bool
	size     map[Kind]int
	unsaved  []Record
	devices  map[string][]Record
	removals []string
	invites  map[string]Record
	authors  map[uint64]string
}

// Open reads the roster, on behalf of the device with the fingerprint self.
func Open(ledger Ledger, self string) (*Roster, error) {
	r := &Roster{
		self: self, ledger: ledger,
		known: map[string]bool{}, size: map[Kind]int{}, devices: map[string][]Record{},
		invites: map[string]Record{}, authors: map[uint64]string{},
	}
	return r, r.Sync()
}

// Sync stores what was added here, and reads what other processes added.
func (r *Roster) Sync() error {
	r.syncing.Lock()
	defer r.syncing.Unlock()
	if err := errors.Join(r.save(), r.load()); err != nil {
		return fmt.Errorf("the member list: %w", err)
	}
	return nil
}

func (r *Roster) save() error {
	r.mu.Lock()
	batch := r.unsaved
	r.mu.Unlock()
	if len(batch) == 0 {
		return nil
	}
	for _, record := range batch {
		if err := r.ledger.AddRecord(ledgerKind, record.bytes()); err != nil {
			return err
		}
	}
	if err := r.ledger.SetSetting(stampKey, []byte(rand.Text())); err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.unsaved = r.unsaved[len(batch):]
	return nil
}

func (r *Roster) load() error {
	stamp, err := r.ledger.Setting(stampKey)
	if err != nil || r.stamp != nil && bytes.Equal(stamp, r.stamp) {
		return err
	}
	stored, err := r.ledger.Records(ledgerKind)
	if err != nil {
		return err
	}
	r.stamp = append([]byte{}, stamp...)
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, data := range stored {
		if r.known[string(data)] {
			continue
		}
		if record, err := parseRecord(data); err == nil {
			r.index(record)
		}
	}
	return nil
}

func (r *Roster) add(record Record) {
	record.Format = format
	if r.index(record) {
		r.unsaved = append(r.unsaved, record)
	}
}

func (r *Roster) index(record Record) (fresh bool) {
	key := string(record.bytes())
	if r.known[key] {
		return false
	}
	r.known[key] = true
	r.size[record.Kind] += len(key)
	r.log = append(r.log, record)
	switch record.Kind {
	case KindAuthor:
		if _, named := r.authors[record.Site]; !named {
			r.authors[record.Site] = record.Name
		}
	case KindInvite:
		r.invites[wire.InviteID(record.Secret)] = record
	case KindRemoval:
		r.removals = append(r.removals, record.ID)
		fallthrough
	default:
		r.devices[record.Device] = append(r.devices[record.Device], record)
	}
	return true
}

// Len counts the records. It only grows.
func (r *Roster) Len() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.log)
}

// shared reports whether records of a kind pass over a link to a member, or else to a guest.
func shared(kind Kind, member bool) bool {
	return kind == KindAuthor || member && kind != KindRefusal
}

// Export returns, one a line, a batch of the records in [from, to) that
// a peer may have, and the index to go on from.
func (r *Roster) Export(from, to int, member bool) (batch []byte, next int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for next = from; next < to && len(batch) < batchBytes; next++ {
		if record := r.log[next]; shared(record.Kind, member) {
			batch = append(append(batch, record.bytes()...), '\n')
		}
	}
	return batch, next
}

// Import adds a peer's batch, less the records that it may not write.
func (r *Roster) Import(batch []byte, member bool) error {
	if len(batch) > batchBytes+2*maxRecord {
		return fmt.Errorf("%w: %d bytes of records", wire.ErrMalformed, len(batch))
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	for line := range bytes.SplitSeq(batch, []byte("\n")) {
		if len(line) == 0 || r.known[string(line)] {
			continue
		}
		record, err := parseRecord(line)
		if errors.Is(err, wire.ErrMalformed) {
			return err
		}
		if err == nil && shared(record.Kind, member) && r.size[record.Kind] < maxBytesPerKind {
			r.add(record)
		}
	}
	return nil
}

// NameSite records who types with a site.
func (r *Roster) NameSite(site uint64, name string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if site != 0 {
		r.add(Record{Kind: KindAuthor, Site: site, Name: name})
	}
}

// Author returns the name for a site, or "".
func (r *Roster) Author(site uint64) string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.authors[site]
}
