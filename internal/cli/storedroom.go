package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/network/roster"
	"github.com/esbt-edit/esbt-edit/internal/room"
)

// sharedName is what the network calls the room that --room names. It differs for a room that was joined while its name was taken.
func (g *globals) sharedName() (string, error) {
	name, err := g.roomName()
	if err != nil {
		return "", err
	}
	stored, err := g.openStore()
	if errors.Is(err, fs.ErrNotExist) {
		return name, nil
	} else if err != nil {
		return "", err
	}
	naming, err := roster.ReadNaming(stored)
	return cmp.Or(naming.Shared, name), errors.Join(err, stored.Close())
}

// storedRoom is a room with what tells it from others of its name.
type storedRoom struct {
	store.Info
	shared  string         // its name on the network
	roster  *roster.Roster // nil with a failure
	folder  *room.Home     // nil for one text
	failure error          // why it cannot be read
}

// peekAtRooms reads the rooms' names on the network, and their rosters. It changes nothing in them.
func (g *globals) peekAtRooms(infos []store.Info) []storedRoom {
	rooms := make([]storedRoom, len(infos))
	for i, info := range infos {
		rooms[i] = storedRoom{Info: info, shared: info.Name}
		rooms[i].failure = g.peekAt(&rooms[i])
	}
	return rooms
}

func (g *globals) peekAt(found *storedRoom) (err error) {
	stored, err := store.OpenExisting(g.dataDir(), found.Name)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, stored.Close()) }()
	r, err := g.rosterOf(stored, roster.Peek)
	if err == nil {
		found.shared, found.roster = r.room, r.Roster
	}
	if err == nil && stored.IsFolder() {
		found.folder = &room.Home{}
		*found.folder, err = room.HomeOf(stored)
	}
	return err
}

// note says what the name of a room does not, or is "".
func (room storedRoom) note(all []storedRoom) string {
	if room.roster == nil {
		return ""
	}
	notes := []string{room.company(all)}
	for _, other := range all {
		if other.roster != nil && other.Name != room.Name && !other.roster.CutOff() && slices.Contains(room.roster.CopyOf(), other.roster.Identity()) {
			notes[0] = "old copy of " + other.Name
		}
	}
	if room.folder != nil {
		notes = append(notes, strings.TrimSpace("folder "+room.folder.Root))
	}
	if room.roster.Watching() {
		notes = append(notes, "you only watch")
	}
	return strings.TrimPrefix(strings.Join(notes, "; "), "; ")
}

// company tells a room from its namesakes, and is "" for one that has none.
func (room storedRoom) company(all []storedRoom) string {
	namesake := func(other storedRoom) bool { return other.Name != room.Name && other.shared == room.shared }
	if room.shared == room.Name && !slices.ContainsFunc(all, namesake) {
		return ""
	}
	about := room.roster.About(false)
	about.Names = room.roster.Company()
	note := "with " + strings.Join(about.Names, ", ")
	if unnamed := about.Members - len(about.Names); unnamed > 0 {
		note += fmt.Sprintf(" and %d more", unnamed)
	} else if about.Members == 0 {
		note = "only you"
	}
	if room.shared != room.Name {
		note = fmt.Sprintf("%s; shared as %s", note, room.shared)
		if about.Members == 0 {
			note = fmt.Sprintf("invited to %s, nobody met yet", room.shared)
		}
	}
	return note
}
