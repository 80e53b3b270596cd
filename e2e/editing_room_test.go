//go:build unix

package e2e

import (
	"fmt"
	"strconv"
	"strings"
	"syscall"
	"testing"
)

func TestEditingAPipeKeepsWhatAPeerTypesMeanwhile(t *testing.T) {
	t.Parallel()
	d, ana, bob := editingPair(t, "notes")
	ana.play("'one two", "ctrl+a alt+|", "'until [ -e go ]; do sleep 0.05; done; sed s/one/1/\n")
	ana.WaitText("Running until", "Esc cancel")
	bob.waitRows("  1 one two")
	bob.play("home right", "'#", "end", "' three")
	ana.waitRows("  1 o#ne two three")
	d.write("go", "")
	bob.waitRows("  1 1# two three")
	ana.play("ctrl+z")
	bob.waitRows("  1 o#ne two three")
}

func TestEditingCancelsACommandAndItsChildren(t *testing.T) {
	t.Parallel()
	for name, key := range map[string]string{"esc": closeSheet, "quit": "ctrl+q"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d := newDevice(t, "ana")
			d.write("t.txt", "text")
			e := d.edit("t.txt")
			e.play("ctrl+a alt+|", "'sleep 100 & echo $! >child; echo half; wait\n")
			e.WaitText("Esc cancel")
			var child int
			eventually(t, func() (err error) {
				child, err = strconv.Atoi(strings.TrimSpace(contentOf(d.path("child"))))
				return err
			})
			e.play(key)
			if name == "esc" {
				e.WaitText("Cancelled")
				e.Press("ctrl+q")
			}
			if code := e.Wait(); code != 0 { // it would have asked about a changed text
				t.Errorf("it exited with %d", code)
			}
			eventually(t, func() error {
				isZombie := strings.Contains(contentOf(fmt.Sprintf("/proc/%d/stat", child)), ") Z ")
				if syscall.Kill(child, 0) == nil && !isZombie {
					return fmt.Errorf("process %d lives on", child)
				}
				return nil
			})
		})
	}
}

func TestEditingLeavesAPeersCursorInItsWord(t *testing.T) {
	t.Parallel()
	_, ana, bob := editingPair(t, "notes")
	ana.play("'zed\nalpha\nbeta")
	bob.waitRows("  1 zed", "  2 alpha", "  3 beta")
	bob.play("ctrl+home down right right", "'1")
	ana.waitRows("  1 zed", "  2 al1pha")
	ana.play("ctrl+a alt+t alt+u alt+/")
	bob.waitRows("  1 # AL1PHA", "  2 # BETA", "  3 # ZED")
	bob.play("right", "'2")
	ana.waitRows("  1 # AL1P2HA")
	ana.play("alt+i")
	bob.waitRows("  1 # al1p2ha")
	bob.play("right", "'3")
	ana.play(closeSheet)
	ana.waitRows("  1 # al1p2h3a")
}

func TestEditingWithSeveralCursorsWhileAPeerTypes(t *testing.T) {
	t.Parallel()
	d, ana, bob := editingPair(t, "notes")
	ana.play("'a\nb\nc", "ctrl+alt+up ctrl+alt+up")
	bob.waitRows("  1 a", "  2 b", "  3 c")
	bob.play("ctrl+home down")
	for range 20 {
		ana.play("'x")
		bob.play("'y")
	}
	xs, ys := strings.Repeat("x", 20), strings.Repeat("y", 20)
	d.waitText("notes", "a"+xs+"\n"+ys+"b"+xs+"\nc"+xs)
}

func TestEditingALongActionShowsProgressAndCanBeCancelled(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	text := strings.Repeat("a\n", 2_000_000)
	d.write("t.txt", text)
	e := d.edit("t.txt")
	e.play("ctrl+a tab")
	e.WaitText("Indenting", "%", "Esc cancel")
	e.play(closeSheet)
	e.WaitText("Cancelled")
	e.play("ctrl+home", "'!", "ctrl+s")
	d.waitFile("t.txt", "!"+text)
}
