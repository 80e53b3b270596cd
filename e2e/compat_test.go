//go:build unix

package e2e

import "testing"

func TestTheReleasedTextOpens(t *testing.T) {
	t.Parallel()
	d := releasedDevice(t, "ana")
	s := d.serve("--room", "notes", d.write("notes.txt", "one\n"))
	d.waitText("notes", "one\n")
	s.stop()
	d.useCurrent().waitText("notes", "one\n")
}
