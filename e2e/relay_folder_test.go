//go:build unix

package e2e

import (
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
)

// Ben's router cannot be punched, so every byte crosses the relay.
func TestAnInviteBringsAFolderThroughTheRelay(t *testing.T) {
	h := newTwoHomes(t, netlab.RandomPorts)
	ana, ben := &sharer{device: newDeviceOn(t, h.ana.Host), sharesAll: true}, &sharer{device: newDeviceOn(t, h.ben.Host)}
	files := sampleProject().with("large.bin", strings.Repeat("\x00binary", 100_000))
	ana.put(files)
	ana.start("--relay", h.relay.address).waitLog("reached the relay")
	pasted := strings.Fields(ana.mustRun("invite", "--room", "app"))
	ben.put(nil)
	ben.server = ben.serve("--join", pasted[2], "--share-all", "app")
	ben.waitFolder(files)

	files = files.with("main.go", files["main.go"]+"// ben\n", "docs/new.md", "new\n")
	ben.put(files)
	ana.waitFolder(files)
	ben.stop()
	ana.stop()
	h.relay.waitLog(`msg=left from=` + h.ana.Router.IP + `:.*sent_bytes=[1-9]`)

	// The next day, the room's name is enough.
	files = files.with("tuesday.txt", "written apart\n")
	ana.put(files)
	ana.start()
	ben.start().waitFolder(files)
	ana.neverAsked()
	ben.neverAsked()
}
