package room

import (
	"log/slog"
	"slices"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

func newPresence() *presence {
	return &newRoomPeers(&Room{notices: newNotices(slog.New(slog.DiscardHandler))}).presence
}

// manyCursors has one on each of a thousand lines, of which two in three select something.
func manyCursors(t *testing.T) (text *crdt.Doc, cursors []session.Cursor) {
	text = crdt.New(1)
	must(t, text.Insert(0, strings.Repeat("ab\n", 1000)))
	for line := range 1000 {
		cursors = append(cursors, session.Cursor{Head: text.Anchor(3*line + 2), Tail: text.Anchor(3*line + line%3)})
	}
	return text, cursors
}

func positions(text *crdt.Doc, cursors []session.Cursor) (all []int) {
	for _, c := range cursors {
		all = append(all, text.Position(c.Head), text.Position(c.Tail))
	}
	return all
}

func TestAThousandCursorsArriveAsTheFirstFew(t *testing.T) {
	text, cursors := manyCursors(t)
	anas, bos, ana := newPresence(), newPresence(), channel.Peer{ID: "a"}
	for count, file := range map[int]manifest.ID{1000: {7}, 3: {15: 1}, 1: {1: 2, 15: 3}, 0: {9}} {
		anas.setCursors(file, cursors[:count])
		bos.hearPlace(ana, anas.encodePlace())
		if at := bos.placeOf(ana.ID); at.Doc != file || !slices.Equal(positions(text, at.Cursors), positions(text, cursors[:min(count, maxCursors)])) {
			t.Errorf("of %d cursors, %d arrive in %v", count, len(at.Cursors), at.Doc)
		}
	}
	bos.hearPlace(ana, nil)
	if len(bos.places) > 0 {
		t.Error("ana's place is still known")
	}
}

func TestEditorsArePeersToEveryoneElse(t *testing.T) {
	text, cursors := manyCursors(t)
	anas, bos, ana := newPresence(), newPresence(), session.Peer{ID: "a", Name: "ana", Fingerprint: "hers"}
	var editors []editor
	for i := range maxEditors + 1 {
		editors = append(editors, editor{ID: uint32(i), Name: strings.Repeat("n", 100), Place: place{manifest.ID{byte(1 + i)}, cursors}})
	}
	anas.setEditors(editors)
	data := anas.encodeEditors()
	bos.hearEditors(channel.Peer{ID: ana.ID}, data)
	listed := bos.withEditors(nil, ana)
	if len(data) > channel.MaxMessage || len(listed) != 1+maxEditors {
		t.Fatalf("%d bytes list %d peers", len(data), len(listed))
	}
	third := listed[3]
	at := bos.placeOf(third.ID)
	if at.Doc != (manifest.ID{3}) || len(at.Cursors) < 2 || text.Position(at.Cursors[1].Tail) != 4 || third.Fingerprint != ana.Fingerprint {
		t.Errorf("%+v is in %v, with %d cursors", third, at.Doc, len(at.Cursors))
	}
	anas.setEditors(nil)
	data = anas.encodeEditors()
	if len(data) == 0 {
		t.Fatal("nobody is told that they have gone")
	}
	bos.hearEditors(channel.Peer{ID: ana.ID}, data)
	if len(bos.withEditors(nil, ana)) != 1 || bos.placeOf(third.ID).Doc != (manifest.ID{}) {
		t.Error("they are still there")
	}
}
