package roster

import (
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// A yes may wait long for the other side's, while both rooms grow. One that
// could come to hand over more than it said is therefore a note, which no other
// member acts on. It becomes a signed admission when the two devices link.

// scope is what the two rooms had when a person said yes.
type scope struct {
	View   bool   `json:"view,omitempty"`
	Ours   extent `json:"ours"`
	Theirs extent `json:"theirs,omitzero"`
	Mark   string `json:"mark,omitempty"` // of their copy; "" if the person was not shown it
}

type extent struct {
	Text     bool `json:"text,omitempty"`
	Members  int  `json:"members,omitempty"`
	Removals int  `json:"removals,omitempty"`
}

func extentOf(room wire.About) extent { return extent{room.Text, room.Members, room.Removals} }

func (e extent) exceeds(was extent) bool {
	return e.Text && !was.Text || e.Members > was.Members || e.Removals > was.Removals
}

// NoteText remembers that the room has had text.
func (r *Roster) NoteText() {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.hasText {
		r.note(Record{Kind: noteText})
	}
}

// HasText reports whether NoteText was ever called.
func (r *Roster) HasText() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.hasText
}

// extent leaves out those whom a person here let in by a yes, or each of a row of yeses would undo the last.
func (r *Roster) extent(butFor string) extent {
	now := extent{Text: r.hasText}
	for _, d := range r.list().devices {
		byOurYes := d.By == r.self && d.How == ByYes
		if d.Fingerprint != r.self && d.Fingerprint != butFor && d.State != Removed && !byOurYes {
			now.Members++
		}
	}
	return now
}

// Agree is a person's yes to a device that is neither removed nor a viewer. theirs is
// the room that the person was shown; nil makes it a yes to whichever the device brings next.
func (r *Roster) Agree(a Admission, theirs *wire.About) {
	r.mu.Lock()
	defer r.mu.Unlock()
	state := r.device(a.Fingerprint).State
	if state == Removed || state == Viewer {
		return
	}
	said := scope{View: a.View, Ours: r.extent(a.Fingerprint)}
	if theirs != nil {
		said.Mark, said.Theirs = theirs.Mark, extentOf(*theirs)
	}
	joinsRooms := theirs != nil && !theirs.Blank() && !a.View
	if r.hasText && !joinsRooms && state != Member {
		r.admit(a, theirs != nil)
		if theirs != nil || a.View {
			return
		}
	}
	r.note(Record{Kind: noteWelcome, Device: a.Fingerprint, Name: a.Name, Scope: &said})
}

// Agreed reports whether a yes to a device waits to be used, and still covers both rooms.
func (r *Roster) Agreed(fingerprint string, theirs wire.About) (view, ok bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.agreed(fingerprint, &theirs)
}

func (r *Roster) agreed(fingerprint string, theirs *wire.About) (view, ok bool) {
	yes := r.answers[fingerprint]
	if yes.Kind != noteWelcome || yes.Scope == nil {
		return false, false
	}
	said, ours := *yes.Scope, r.extent(fingerprint)
	if ours.exceeds(said.Ours) {
		return false, false
	}
	if theirs != nil && said.Mark != "" {
		atStake := ours != extent{}
		if theirs.Mark != said.Mark || atStake && extentOf(*theirs).exceeds(said.Theirs) {
			return false, false
		}
	}
	return said.View, true
}

// promised describes a device that is on no list yet, by the yes that waits for it.
func (r *Roster) promised(fingerprint string) (d Device, ok bool) {
	view, ok := r.agreed(fingerprint, nil)
	yes := r.answers[fingerprint]
	d = Device{Fingerprint: fingerprint, Name: yes.Name, State: Member, Since: time.Unix(yes.Time, 0), By: r.self, How: ByYes}
	if view {
		d.State = Viewer
	}
	return d, ok
}
