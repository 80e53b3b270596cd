package fakenet_test

import (
	"log/slog"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/room"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/testkit/fakenet"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, net *fakenet.Net, name string) *room.Room {
	options := room.Options{DataDir: t.TempDir(), Starter: net.Starter(name), NoSocket: true}
	options.Network.Room, options.Network.Name, options.Network.Log = "app", name, slog.New(slog.DiscardHandler)
	f, err := room.OpenFolder(options)
	must(t, err)
	t.Cleanup(func() { must(t, f.Close()) })
	return f
}

func TestRoomsMeetOverALossyNetwork(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		net := fakenet.New(1, fakenet.Faults{Loss: 0.3, MaxDelay: 200 * time.Millisecond})
		var edits atomic.Int32
		net.Tap(func(s fakenet.Sent) {
			if s.From == "ana" && s.Change {
				edits.Add(1)
			}
		})
		net.SetViewer("cy", true)
		ana, ben, cy := open(t, net, "ana"), open(t, net, "ben"), open(t, net, "cy")
		expect := func(f *room.Room, want string, link session.Link) {
			t.Helper()
			time.Sleep(20 * time.Second)
			if got, err := f.Text("a.txt"); got != want || f.Own().Screen().Status().Link != link {
				t.Fatalf("%s has %q (%v) and is %v, want %q and %v", f.Own().Screen().Status().Name, got, err, f.Own().Screen().Status().Link, want, link)
			}
		}
		must(t, ana.CreateWith("a.txt", "one\n"))
		expect(ben, "one\n", session.InStep)

		net.Cut("ana", "ben")
		file, err := ana.Own().Open("a.txt")
		must(t, err)
		file.Edit(func(d *crdt.Doc) { must(t, d.Insert(0, "two\n")) })
		expect(cy, "two\none\n", session.InStep)
		expect(ben, "one\n", session.InStep) // with the viewer, who passes nothing on
		net.Mend("ana", "ben")
		expect(ben, "two\none\n", session.InStep)
		if edits.Load() == 0 || !cy.Own().Screen().Status().Viewer {
			t.Errorf("the tap saw %d changes, and cy's status is %+v", edits.Load(), cy.Own().Screen().Status())
		}
	})
}
