//go:build unix

package e2e

import (
	"errors"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

// With no --listen and no --join the screen comes before the network, so these tests need namespaces.

func TestKeysTypedBeforeTheNetworkStartsReachThePeerWithTheirCursor(t *testing.T) {
	t.Parallel()
	lab := netlab.New(t)
	a := editOn(t, lab.Host("ana"))
	b := newDeviceOn(t, lab.Host("ben")).launch("--room", "notes", "--open")
	b.Type("0123456789") // waits in the terminal for the first read
	b.Press("left", "left", "left")
	x, y, _ := a.WaitText("0123456789").Find("0123456789")
	a.WaitFor("ben's cursor on the 7", func(s termtest.Screen) bool {
		row := s.Cells[y][x:]
		return !row[7].Style.Equal(&row[6].Style) && row[8].Style.Equal(&row[6].Style)
	})
}

func TestAReturningViewerCannotEditBeforeTheNetworkStarts(t *testing.T) {
	t.Parallel()
	lab := netlab.New(t)
	ana, vic := newDeviceOn(t, lab.Host("ana")), newDeviceOn(t, lab.Host("vic"))
	a := ana.edit("--room", "notes")
	a.Type("ana's")
	v := vic.edit(ana.inviteArgs("--view", "--address", a.addr())...)
	v.WaitText("viewer", "ana's")
	v.quit()

	v = vic.launch("--room", "notes")
	v.Type("x")
	v.WaitText("You are a viewer in this room")
	v.quit()
	if got := vic.text("notes"); got != "ana's" {
		t.Errorf("the viewer holds %q", got)
	}
}

func TestANetworkThatCannotStartEndsTheEditorAndLosesNothing(t *testing.T) {
	t.Parallel()
	d := newDeviceOn(t, netlab.New(t).LoopbackHost("ana"))
	file := d.write("notes.txt", "kept\n")
	stored, err := store.Open(d.dataDir, "notes")
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(stored.SetSetting("relay", []byte(`{"v":99}`)), stored.Close()); err != nil {
		t.Fatal(err)
	}
	e := d.launch("--room", "notes", file)
	if code, left := e.Wait(), e.Unrestored(); code != 1 || len(left) > 0 || !strings.Contains(e.Output(), "stored by a newer esbt-edit") {
		t.Errorf("exited with %d, left %q and wrote %q", code, left, e.Output())
	}
	if inFile, inRoom := contentOf(file), d.text("notes"); inFile != "kept\n" || inRoom != inFile {
		t.Errorf("the file holds %q, and the room %q", inFile, inRoom)
	}
}
