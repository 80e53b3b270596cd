package vcs

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
)

// Place is the line of work that a work tree is on. What is stored of it serves to recognise it later.
type Place struct {
	Name     string   `json:"name"` // as a person would say it
	ID       string   `json:"id"`   // the same for as long as the line is
	Branch   string   `json:"branch,omitempty"`
	Commit   string   `json:"commit,omitempty"`
	Branches []string `json:"branches,omitempty"` // sorted
	Underway string   `json:"underway,omitempty"` // such as "rebase"
	Left     bool     `json:"left,omitempty"`     // the work tree was last seen elsewhere

	Conflicts []string `json:"-"`
	// related has, for git, the commit of each branch. For jj it has the changes that the present one is or descends from.
	related map[string]string
}

// Equal compares the parts that are stored.
func (p Place) Equal(q Place) bool {
	p.Conflicts, p.related, q.Conflicts, q.related = nil, nil, nil, nil
	return reflect.DeepEqual(p, q)
}

// unknown is the ID of a place that version control would not name.
const unknown = "?"

// Elsewhere is the error of a work tree that is not where the room is.
type Elsewhere struct {
	Root      string
	Room, Now Place
	Failure   error // if it is not known where it is
}

func (e *Elsewhere) Error() string {
	switch {
	case e.Failure != nil:
		return fmt.Sprintf("it is not known whether this is still %s: %v", e.Room.Name, e.Failure)
	case len(e.Now.Conflicts) > 0:
		return "a " + e.Now.Underway + " stopped at a conflict"
	case e.Now.Underway != "":
		return "a " + e.Now.Underway + " is under way"
	}
	return fmt.Sprintf("you switched to %s, and the room is on %s", e.Now.Name, e.Room.Name)
}

// IsSwitch reports whether the work tree is at rest on another line of work.
func (e *Elsewhere) IsSwitch() bool { return e.Failure == nil && e.Now.Underway == "" }

// IsDeadEnd reports whether the room's branch has been deleted, so that nobody can go back to it.
func (e *Elsewhere) IsDeadEnd() bool {
	return e.Room.Branch != "" && e.Now.Branches != nil && !slices.Contains(e.Now.Branches, e.Room.Branch)
}

// Same reports whether two errors are about one place.
func (e *Elsewhere) Same(other *Elsewhere) bool {
	return e.Root == other.Root && e.Now.ID == other.Now.ID && e.Now.Underway == other.Now.Underway
}

// Follow compares the work tree with where the room was last known to be, which is zero at first. It returns
// what to remember in its stead, and an *Elsewhere unless the work tree is still on that line of work.
func (v *View) Follow(room Place) (Place, error) {
	switch {
	case room.ID == "" || room.ID == unknown:
		return v.TakeAlong(room), nil
	case v.failure != nil:
	case v.Underway != "" && room.Underway != "": // people work on it together
		return room, nil
	case v.Underway == "" && v.Repo.tool.continues(room, v.Place):
		return v.Place, nil
	case v.Underway == "":
		room.Branches, room.Underway, room.Left = v.Branches, "", true
	}
	return room, &Elsewhere{Root: v.Repo.Root, Room: room, Now: v.Place, Failure: v.failure}
}

// TakeAlong returns what to remember once the room is to be wherever the work tree is.
func (v *View) TakeAlong(room Place) Place {
	switch {
	case v.failure != nil:
		return Place{ID: unknown}
	case v.Underway != "": // it ends where it began
		room.ID, room.Underway = cmp.Or(room.ID, unknown), v.Underway
		return room
	}
	return v.Place
}
