package roomsim

import (
	"fmt"
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/testkit/simulator"
)

// manyTexts gives a peer some files, and returns a sed over them.
func manyTexts(p *peer, count int, want map[string]string) (sed func(old, next string)) {
	path := func(i int) string { return fmt.Sprint("many", i) }
	for i := range count {
		want[path(i)] = fmt.Sprintf("colour\nfile %d\nis this one, %[1]d\nend\n", i)
		p.put(path(i), want[path(i)], true)
	}
	p.rest()
	return func(old, next string) {
		for i := range count {
			want[path(i)] = strings.Replace(want[path(i)], old, next, 1)
			p.put(path(i), strings.Replace(p.content(path(i)), old, next, 1), false)
		}
	}
}

func TestASaveOvertakesAChangeToManyFiles(t *testing.T) {
	if testing.Short() {
		t.Skip("it needs more texts than memory has slots for")
	}
	playCase(t, simulator.Schedule{}, func(a, b *peer, want map[string]string) {
		const count = 400
		manyTexts(a, count, want)("colour", "shade")
		overtook := false
		for range 3 {
			a.wait(300 * time.Millisecond)
			want["a.go"] += "saved\n"
			a.put("a.go", want["a.go"], true)
			a.wait(100 * time.Millisecond)
			files := b.files()
			if files["a.go"] != want["a.go"] {
				fail("a save waits for the sed")
			}
			overtook = overtook || !maps.Equal(files, want)
		}
		if !overtook {
			fail("the sed was over before the first save")
		}
	})
}

func TestTwoChangesToManyFilesMergeAcrossAKill(t *testing.T) {
	playCase(t, simulator.Schedule{}, func(a, b *peer, want map[string]string) {
		const count = 40
		sed := manyTexts(a, count, want)
		sed("colour", "shade")
		written := 0
		b.killWhen(func() bool { written++; return written == count/2 })
		b.rest()
		for i := range count {
			path := fmt.Sprint("many", i)
			want[path] += "more\n"
			b.put(path, b.content(path)+"more\n", false)
		}
		sed("file", "text")
	})
}

// The receiver writes an edited text's file with no document in memory, and must know its base all the same.
func TestAnEditedTextArrivesWhole(t *testing.T) {
	const first, edited = "zero\r\none\r\n", "one\r\n"
	tail := strings.Repeat("a line.\r\n", 100)
	for name, meddle := range map[string]func(b *peer) (added string){
		"changed while the room is closed": func(b *peer) string {
			b.rest()
			b.stop()
			b.put("new", edited+tail+"mine\r\n", true)
			return "mine\r\n"
		},
		"changed before it was recorded": func(b *peer) string {
			b.killOnceThere("new")
			b.put("new", edited+tail+"mine\r\n", true)
			return "mine\r\n"
		},
		"torn": func(b *peer) string {
			b.killOnceThere("new")
			b.put("new", (edited + tail)[:512], true)
			return ""
		},
	} {
		t.Run(name, func(t *testing.T) {
			playCase(t, simulator.Schedule{}, func(a, b *peer, want map[string]string) {
				b.stop()
				for _, text := range []string{first, edited} {
					a.put("new", text+tail, true)
					a.rest()
				}
				b.start()
				want["new"] = "theirs\r\n" + edited + tail + meddle(b)
				a.put("new", "theirs\r\n"+edited+tail, true)
				a.rest()
			})
		})
	}
}
