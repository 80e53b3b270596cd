package roster

import (
	"bytes"
	"crypto/ed25519"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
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
)

// Open reads the roster of a room, by its name on the network, on behalf of the device with this key.
// It signs what the first release stored.
func Open(ledger Ledger, room string, key ed25519.PrivateKey) (*Roster, error) {
	r := newRoster(ledger, room, key)
	return r, r.open()
}

// Peek is Open for a reader: it never writes to the ledger.
func Peek(ledger Ledger, room string, key ed25519.PrivateKey) (*Roster, error) {
	r := newRoster(ledger, room, key)
	r.readOnly = true
	return r, r.open()
}

func (r *Roster) open() (err error) {
	if r.naming, err = ReadNaming(r.ledger); err == nil {
		r.mark, err = r.findMark()
	}
	if err != nil {
		return fmt.Errorf("the member list: %w", err)
	}
	return r.Sync()
}

// findMark draws one if the ledger has none. Of two processes that do so at once, both take the first.
func (r *Roster) findMark() (string, error) {
	drawn := Record{Format: format, Kind: noteMark, ID: rand.Text(), By: r.self}
	for tries := 0; ; tries++ {
		stored, err := r.ledger.Records(ledgerKind)
		if err != nil {
			return "", err
		}
		for _, line := range stored {
			if note, err := parseRecord(line); err == nil && note.Kind == noteMark {
				return note.ID, nil
			}
		}
		if r.readOnly || tries > 0 {
			return drawn.ID, nil
		}
		if err := r.ledger.AddRecord(ledgerKind, drawn.bytes()); err != nil {
			return "", err
		}
	}
}

// Sync reads what other processes added, and stores what was added here.
func (r *Roster) Sync() error {
	r.syncing.Lock()
	defer r.syncing.Unlock()
	if err := errors.Join(r.load(), r.save()); err != nil {
		return fmt.Errorf("the member list: %w", err)
	}
	return nil
}

func (r *Roster) save() error {
	r.mu.Lock()
	batch, count, failure := slices.Clone(r.unsaved), len(r.unsaved), r.failure
	r.failure = nil
	if count == 0 || r.readOnly {
		r.mu.Unlock()
		return failure
	}
	r.mu.Unlock()
	for _, line := range batch {
		if err := r.ledger.AddRecord(ledgerKind, line); err != nil {
			return err
		}
	}
	if err := r.ledger.SetSetting(stampKey, []byte(rand.Text())); err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.unsaved = r.unsaved[count:]
	return failure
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
	lines := slices.DeleteFunc(stored, func(line []byte) bool { return bytes.HasPrefix(line, derivedPrefix) })
	got, err := r.parse(lines, false)
	r.mu.Lock()
	defer r.mu.Unlock()
	var older []Record
	for _, p := range got {
		switch {
		case p.signed != nil:
			r.index(p.signed)
		case p.record.aboutMembers():
			older, r.known[string(p.record.bytes())] = append(older, p.record), true
		default:
			r.indexUnsigned(p.record)
		}
	}
	r.signStored(older)
	return err
}
