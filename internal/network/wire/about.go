package wire

import (
	"errors"
	"slices"
)

// Limits that keep an About within a stranger's frame.
const (
	MaxMarks   = 16
	MaxNames   = 6
	MaxMark    = 32 // bytes
	MaxRemoved = 16
	MaxRemoves = 48
)

// About says which room a process is in, and what joining it with another would bring.
type About struct {
	Mark   string   `json:"mark"`             // of the sender's own copy of the room
	Marks  []string `json:"marks,omitempty"`  // of the earliest copies that it has merged with
	Second bool     `json:"second,omitempty"` // its device has another room of this name
	Viewer bool     `json:"viewer,omitempty"` // it only watches

	Folder    bool `json:"folder,omitempty"`
	Undecided bool `json:"undecided,omitempty"` // it would become a folder if an accepted peer has one

	Text     bool `json:"text,omitempty"`
	Invites  bool `json:"invites,omitempty"`
	Members  int  `json:"members,omitempty"` // besides the sender
	Removals int  `json:"removals,omitempty"`

	Names   []string `json:"names,omitempty"`   // of some of the members, for a person who is asked to join two rooms
	Removes []string `json:"removes,omitempty"` // likewise: the Stubs of the devices that it has removed or demoted
	Root    Copy     `json:"root,omitzero"`     // for a peer that is accepted: where the sender's member list starts
}

// Copy is one device's copy of a room. A device may have several rooms of one name, each with its own mark.
type Copy struct {
	Device string `json:"device"`
	Mark   string `json:"mark"`
}

const stubBytes = 9

// Stub is the start of a fingerprint: enough for whoever knows the device, and no name for it to others.
func Stub(fingerprint string) string { return fingerprint[:min(len(fingerprint), stubBytes)] }

// HasRemoved reports whether the room says that it has removed or demoted a device.
func (a About) HasRemoved(fingerprint string) bool {
	return slices.Contains(a.Removes, Stub(fingerprint))
}

// CutOff names devices whose admission is void, since it goes back to one that was removed.
type CutOff struct {
	Removed string   `json:"removed"`
	Devices []string `json:"devices"`
	Says    string   `json:"says,omitempty"` // the member whose word the sender passes on
}

func (c CutOff) check() error {
	if len(c.Devices) > MaxRemoved {
		return errors.New("too many devices cut off")
	}
	for _, device := range append([]string{c.Removed, c.Says}, c.Devices...) {
		if whole, _ := ParseFingerprint(device); whole != device {
			return errors.New("a bad fingerprint")
		}
	}
	return nil
}

// Solitary reports whether the room knows of no other device.
func (a About) Solitary() bool { return a.Members == 0 && a.Removals == 0 }

// Blank reports whether the room has nothing of its own.
func (a About) Blank() bool { return a.Solitary() && !a.Text && !a.Invites }

func (a *About) check() error {
	switch {
	case a == nil:
		return nil
	case a.Mark == "" || len(a.Marks) > MaxMarks || anyLonger(append([]string{a.Mark, a.Root.Mark, a.Root.Device}, a.Marks...), MaxMark):
		return errors.New("a bad mark of a room")
	case len(a.Names) > MaxNames || anyLonger(a.Names, MaxName) || a.Members < 0 || a.Removals < 0:
		return errors.New("a bad list of members")
	case len(a.Removes) > MaxRemoves || anyLonger(a.Removes, stubBytes):
		return errors.New("a bad list of removals")
	}
	return nil
}

func anyLonger(words []string, most int) bool {
	return slices.ContainsFunc(words, func(word string) bool { return len(word) > most })
}
