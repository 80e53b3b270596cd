package cli

import (
	"errors"
	"fmt"
	"slices"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/network/roster"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// roomForInvite returns the local name of the room that an invite leads to, and
// makes that room if it needs a name of its own. An invite can claim to be for
// any room, so the only ones that it is given are those that it cannot get into
// (they have members, and accept no others on its word) and those with nothing in them.
func (g *globals) roomForInvite(token wire.Token) (string, error) {
	stored, err := store.List(g.dataDir())
	if err != nil {
		return "", err
	}
	var namesakes []storedRoom
	for _, room := range g.peekAtRooms(stored) {
		if room.failure != nil && room.Name == token.Room {
			return "", room.failure
		}
		if room.roster != nil && room.shared == token.Room {
			namesakes = append(namesakes, room)
		}
	}
	if name := knownRoom(namesakes, token); name != "" {
		return name, nil
	}
	for _, room := range namesakes {
		if (!room.Open || room.roster.Expects(token)) && g.isBlank(room) {
			return room.Name, nil
		}
	}
	name := freeName(token.Room, stored)
	if name == token.Room {
		return name, nil
	}
	second, err := store.Open(g.dataDir(), name)
	if err != nil {
		return "", err
	}
	return name, errors.Join(roster.Naming{Shared: token.Room, Local: name}.Write(second), second.Close())
}

// knownRoom returns the room that the invite is from, or that got in by it before, or "".
func knownRoom(rooms []storedRoom, token wire.Token) string {
	for _, room := range rooms {
		if _, held := room.roster.Invite(wire.InviteID(token.Secret)); held || room.roster.CameBy(token) {
			return room.Name
		}
	}
	// A room that a removed device let us into may hold text that the members never got.
	joined := slices.DeleteFunc(slices.Clone(rooms), func(room storedRoom) bool {
		return room.roster.About(false).Members == 0 || room.roster.CutOff()
	})
	for _, room := range joined {
		if token.Names(room.roster.Identity()) {
			return room.Name
		}
	}
	return ""
}

// isBlank reports whether a room never had text, members or invites. In doubt it has.
func (g *globals) isBlank(room storedRoom) bool {
	has, err := g.hasText(room.Name)
	return err == nil && !has && room.roster.About(false).Blank()
}

// hasText reports whether a stored room ever had text.
func (g *globals) hasText(name string) (bool, error) {
	stored, err := store.OpenExisting(g.dataDir(), name)
	if err != nil {
		return false, err
	}
	defer stored.Close() //nolint:errcheck // it was only read
	if stored.IsFolder() {
		return stored.HasFiles()
	}
	doc, err := stored.Text().Load(0)
	return err == nil && !(crdt.Version{}).Contains(doc.Version()), err
}

// secondRoomNews says why an invite's room has another name here.
func (g *globals) secondRoomNews(token wire.Token) string {
	news := fmt.Sprintf("You have another room called %q, so this one is %q here. Come back to it with --room.\n", token.Room, g.room)
	stored, _ := store.List(g.dataDir()) // roomForInvite has just read it
	for _, room := range g.peekAtRooms(stored) {
		if room.roster != nil && room.Name != g.room && room.shared == token.Room && slices.ContainsFunc(room.roster.CopyOf(), token.Names) {
			news += fmt.Sprintf("%q is an old copy of this room, from when you were not a member. It is kept apart: "+
				"take what you need from it, then delete it with `esbt-edit rooms remove`.\n", room.Name)
		}
	}
	return news
}

// freeName returns name, or else name-2, name-3 and so on, cut to fit.
func freeName(name string, taken []store.Info) string {
	free := name
	for number := 2; slices.ContainsFunc(taken, func(room store.Info) bool { return room.Name == free }); number++ {
		suffix, stem := fmt.Sprint("-", number), []rune(name)
		free = string(stem[:min(len(stem), store.MaxNameLen-len(suffix))]) + suffix
	}
	return free
}
