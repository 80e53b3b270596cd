// Package roster keeps who belongs to a room: its identity, members, viewers,
// removals and invites, and the names of authors.
//
// Records are signed and only ever added, so two sets of them merge by union.
// resolve.go decides which of them count.
package roster

import (
	"cmp"
	"crypto/ed25519"
	"sync"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// Roster is safe for concurrent use. Only Open, Peek and Sync touch the Ledger.
type Roster struct {
	room   wire.Room
	key    ed25519.PrivateKey
	self   string
	naming Naming
	now    func() time.Time

	syncing  sync.Mutex
	ledger   Ledger
	readOnly bool
	stamp    []byte

	mu      sync.Mutex
	log     []item
	unsaved [][]byte
	known   map[string]bool // the lines of the log, and the unsigned ones that they stand for
	size    map[Kind]int
	spared  map[string]int
	failure error // of signing, for Sync to report

	history  history
	resolved *list // nil once the history or the root has changed
	byGist   map[string][]*entry
	invites  map[string][]*entry
	authors  map[uint64]string

	// What the notes say.
	mark        string
	root        wire.Copy
	answers     map[string]Record // the last yes or no to each device
	ticket      Record
	expecting   bool // this process was given the ticket's invite
	withdrawnBy string
	hasText     bool
	visited     []string
	turnedAway  Record
	read        map[string]bool // the IDs of Arrivals
}

// item is a record as it is stored and sent.
type item struct {
	kind   Kind
	signed bool
	line   []byte
}

func newRoster(ledger Ledger, room string, key ed25519.PrivateKey) *Roster {
	return &Roster{
		room: wire.RoomID(room), key: key, self: wire.Fingerprint(key.Public().(ed25519.PublicKey)), now: time.Now,
		ledger: ledger,
		known:  map[string]bool{}, size: map[Kind]int{}, spared: map[string]int{},
		history: newHistory(), byGist: map[string][]*entry{}, invites: map[string][]*entry{},
		authors: map[uint64]string{}, answers: map[string]Record{}, read: map[string]bool{},
	}
}

// Self is this device's fingerprint.
func (r *Roster) Self() string { return r.self }

func (r *Roster) list() *list {
	if r.resolved == nil {
		r.resolved = newList(&r.history, cmp.Or(r.root, wire.Copy{Device: r.self, Mark: r.mark}))
	}
	return r.resolved
}

// keep adds a signed record, and has it stored.
func (r *Roster) keep(e *entry) {
	if r.index(e) {
		r.unsaved = append(r.unsaved, e.line)
	}
}

// keepUnsigned does the same for a note or an author's name.
func (r *Roster) keepUnsigned(record Record) {
	if r.indexUnsigned(record) {
		r.unsaved = append(r.unsaved, record.bytes())
	}
}

func (r *Roster) append(i item) {
	r.log, r.known[string(i.line)] = append(r.log, i), true
	r.size[budgetOf(i.kind)] += len(i.line)
}

func (r *Roster) index(e *entry) (fresh bool) {
	if !r.history.add(e) {
		return false
	}
	r.append(item{e.Kind, true, e.line})
	r.resolved, r.byGist[e.gist()] = nil, append(r.byGist[e.gist()], e)
	if e.Kind == KindInvite {
		id := wire.InviteID(e.Secret)
		r.invites[id] = append(r.invites[id], e)
	}
	// A yes is used up by the room that it lets in, and a no is undone by a later yes.
	if e.copy() == (wire.Copy{Device: r.self, Mark: r.mark}) && !e.handedOver() && e.Kind != KindRemoval {
		delete(r.answers, e.Device)
	}
	return true
}

func (r *Roster) indexUnsigned(record Record) (fresh bool) {
	line := record.bytes()
	if r.known[string(line)] {
		return false
	}
	r.append(item{record.Kind, false, line})
	switch record.Kind {
	case KindAuthor:
		r.authors[record.Site] = cmp.Or(r.authors[record.Site], record.Name)
	case KindRefusal, noteWelcome:
		r.answers[record.Device] = record
	case noteRoot:
		r.root, r.resolved = cmp.Or(r.root, wire.Copy{Device: record.Device, Mark: record.ID}), nil
	case noteTicket, noteViewTicket:
		r.ticket, r.withdrawnBy = record, ""
	case noteWithdrawn, noteRestored:
		r.withdrawnBy = record.Device
	case noteRead:
		r.read[record.ID] = true
	case noteText:
		r.hasText = true
	case noteVisit:
		r.visited = append(r.visited, record.ID)
	case noteTurnedAway:
		r.turnedAway = record
	default:
	}
	return true
}

// Len counts the records. It only grows.
func (r *Roster) Len() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.log)
}

// NameSite records who types with a site.
func (r *Roster) NameSite(site uint64, name string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if site != 0 {
		r.keepUnsigned(Record{Format: format, Kind: KindAuthor, Site: site, Name: name})
	}
}

// Author returns the name for a site, or "".
func (r *Roster) Author(site uint64) string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.authors[site]
}
