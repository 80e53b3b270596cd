package member

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
)

// State is where a device stands.
type State string

// The states of a device. A refusal shows only for one that is otherwise unknown.
const (
	Unknown State = ""
	Refused State = "refused"
	Viewer  State = "viewer"
	Member  State = "member"
	Removed State = "removed"
)

// In reports whether the state gets the room's text.
func (s State) In() bool { return s == Member || s == Viewer }

// Device is what the list says of one device.
type Device struct {
	Fingerprint string
	Name        string
	State       State
	Owner       bool
	Since       time.Time
	By          string // the fingerprint of the device that put it in this state
	How         How
}

func (d Device) label() string { return cmp.Or(d.Name, d.Fingerprint) }

// Device looks one up by its fingerprint.
func (c *Copy) Device(fingerprint string) Device {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.device(fingerprint)
}

func (c *Copy) device(fingerprint string) Device {
	if d, listed := c.list().devices[fingerprint]; listed {
		return d
	}
	if no := c.answers[fingerprint]; no.Kind == SaidNo {
		return Device{Fingerprint: fingerprint, Name: no.Name, State: Refused, Since: time.UnixMilli(no.Time), By: c.self}
	}
	return Device{Fingerprint: fingerprint}
}

// Names returns each device's name, or else its fingerprint.
func (c *Copy) Names(fingerprints ...string) (names []string) {
	for _, fingerprint := range fingerprints {
		names = append(names, c.Device(fingerprint).label())
	}
	return names
}

// Devices lists every device on record, and those for which a yes waits, by name.
func (c *Copy) Devices() []Device {
	c.mu.Lock()
	defer c.mu.Unlock()
	all := slices.Collect(maps.Values(c.list().devices))
	for fingerprint, answer := range c.answers {
		d := c.device(fingerprint)
		if d.State == Refused {
			all = append(all, d)
		} else if d.State == Unknown && c.stillHolds(answer) {
			d = Device{Fingerprint: fingerprint, Name: answer.Name, State: Member, Since: time.UnixMilli(answer.Time), By: c.self, How: ByYes}
			if answer.View {
				d.State = Viewer
			}
			all = append(all, d)
		}
	}
	slices.SortFunc(all, func(a, b Device) int {
		return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.Fingerprint, b.Fingerprint))
	})
	return all
}

// alone reports whether no other device is or ever was on the list. Only such a copy joins another room.
func (c *Copy) alone() bool {
	return c.id == "" || c.in.Founding.Founder == c.self && len(c.list().devices) == 1
}

// Watching reports whether this device is a viewer, or is about to become one.
func (c *Copy) Watching() bool { return locked(c, c.watching) }

func (c *Copy) watching() bool {
	return c.device(c.self).State == Viewer || c.token.View && c.awaitsInviter()
}

// CutOff reports whether this device's admission has turned out void, since whoever let it in had been removed.
func (c *Copy) CutOff() bool { return locked(c, c.cutOff) }

func (c *Copy) cutOff() bool { return c.id != "" && c.list().devices[c.self].State == Unknown }

// MayAct says why this device cannot change the list, or is nil.
func (c *Copy) MayAct() error { return locked(c, c.mayAct) }

func (c *Copy) mayAct() error {
	switch own := c.device(c.self); {
	case c.watching():
		return errors.New("this device is a viewer of the room, and only a member can do that")
	case own.State == Removed:
		return fmt.Errorf("this device was removed from the room by %s, and only a member can do that", c.spell(own.By))
	case own.State != Member:
		return errors.New("whoever let this device in had been removed, so it is no member: ask a member for an invite")
	}
	return nil
}

// spell names a device in a message.
func (c *Copy) spell(fingerprint string) string { return safetext.Line(c.device(fingerprint).label()) }

// Agree is a person's yes to a device that is not on the list, to edit or else to watch.
// theirs is the room that the person was shown; nil makes it a yes to whichever the device brings.
// A room with text and members tells them at once. Any other keeps the yes here until the two devices link.
func (c *Copy) Agree(fingerprint, name string, view bool, theirs *wire.About, now time.Time) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if err := c.mayAct(); err != nil {
		return err
	}
	yes := Note{Kind: SaidYes, Device: fingerprint, Name: name, View: view, Room: c.id, Text: c.hasText()}
	if theirs != nil {
		yes.Theirs, yes.Alone = theirs.ID, theirs.Members == 0
	}
	c.answer(yes, now)
	couldCome := theirs == nil || theirs.Alone || theirs.ID == c.id
	if c.hasText() && !c.alone() && couldCome && c.device(fingerprint).State == Unknown {
		c.act(Act{Kind: Admission, Device: fingerprint, Name: name, How: ByYes, View: view}, now)
	}
	return nil
}

// Refuse remembers, on this device alone, that a person said no.
func (c *Copy) Refuse(fingerprint, name string, now time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.answer(Note{Kind: SaidNo, Device: fingerprint, Name: name}, now)
}

func (c *Copy) answer(n Note, now time.Time) {
	n.Serial, n.Time = c.answers[n.Device].Serial+1, now.UnixMilli()
	c.note(n)
}

// stillHolds reports whether an answer is a yes that would hand over no more than when it was given.
func (c *Copy) stillHolds(answer Note) bool {
	return answer.Kind == SaidYes && answer.Room == c.id && (answer.Text || !c.hasText())
}

// SetState makes a device a Member, a Viewer or Removed, or says why this one may not.
// To remove or demote a member voids every invite made so far, since it may hold any of them.
func (c *Copy) SetState(fingerprint string, to State, now time.Time) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if err := c.mayAct(); err != nil {
		return err
	}
	l, d := c.list(), c.device(fingerprint)
	switch {
	case d.State == to:
		return nil
	case fingerprint == c.self:
		return errors.New("that is this device")
	case to == Member || to == Viewer && d.State != Member:
		return c.admit(Act{Device: fingerprint, How: ByYes, View: to == Viewer}, now)
	case d.Owner:
		return fmt.Errorf("%s owns the room, and nobody can remove or demote the owner", c.spell(fingerprint))
	}
	removal := c.draft(Act{Kind: Removal, Device: fingerprint, View: to == Viewer}, now)
	if !l.mayRemove(removal) {
		return fmt.Errorf("you did not let %s in: ask the owner, %s", c.spell(fingerprint), c.spell(l.owner()))
	}
	c.keep(record{entry: removal})
	return nil
}

func (c *Copy) admit(a Act, now time.Time) error {
	a.Kind = Admission
	if !c.mayAdmit(a, now) {
		return fmt.Errorf("someone else removed or demoted %s: ask the owner, %s", c.spell(a.Device), c.spell(c.list().owner()))
	}
	c.act(a, now)
	return nil
}

func (c *Copy) mayAdmit(a Act, now time.Time) bool {
	l := c.list()
	against := slices.DeleteFunc(slices.Clone(l.removalsOf[a.Device]), func(e *entry) bool { return a.View && e.View })
	return len(against) == 0 || l.liftsAll(c.draft(a, now), against)
}

// HandOver makes another member the owner.
func (c *Copy) HandOver(fingerprint string, now time.Time) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch owner := c.list().owner(); {
	case owner != c.self:
		return fmt.Errorf("only the owner, %s, can hand the room over", c.spell(owner))
	case fingerprint == c.self:
		return errors.New("this device owns the room already")
	case c.device(fingerprint).State != Member:
		return fmt.Errorf("%s is not a member: let it in first", c.spell(fingerprint))
	}
	c.act(Act{Kind: Handover, Device: fingerprint}, now)
	return nil
}
