package p2p

import (
	"slices"
	"testing"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/network/docnet"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

func TestOutsideEditorsArePeersToEveryoneElse(t *testing.T) {
	t.Parallel()
	text := crdt.New(1)
	must(t, text.Insert(0, "hello"))
	cursors := []session.Cursor{{Head: text.Anchor(2), Tail: text.Anchor(4)}, {Head: text.Anchor(5), Tail: text.Anchor(5)}}
	anas, bos := newEngine(), newEngine()
	ana := start(t, "ana", anas.option)
	anas.SetEditors([]docnet.Editor{{ID: 1, Name: "ana (Emacs)"}, {ID: 2, Name: "ana (Neovim)", Place: docnet.Place{Doc: docnet.ID{7}, Cursors: cursors}}})
	token, err := ana.Invite(false)
	must(t, err)
	bo := start(t, "bo", bos.option, join(token))
	listed := func(want ...string) func(Status) bool {
		return func(s Status) bool {
			return slices.EqualFunc(s.Peers, want, func(p session.Peer, name string) bool { return p.Name == name })
		}
	}
	bo.waitStatus("a newcomer to learn of both", listed("ana", "ana (Emacs)", "ana (Neovim)"))
	neovim := bo.Status().Peers[2]
	place, _ := bos.Place(neovim.ID)
	if place.Doc != (docnet.ID{7}) || len(neovim.More) != 1 || text.Position(neovim.Cursor.Tail) != 4 || neovim.Fingerprint != ana.Status().Fingerprint {
		t.Errorf("%+v is at %+v", neovim, place)
	}
	anas.SetEditors(nil)
	bo.waitStatus("both to go", listed("ana"))
	if _, known := bos.Place(neovim.ID); known {
		t.Error("its place is still known")
	}
}
