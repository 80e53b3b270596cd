//go:build unix

package e2e

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
)

func TestTwoHundredKillsLoseNothingCommitted(t *testing.T) {
	t.Parallel()
	const lanes, kills = 4, 200
	for lane := range lanes {
		t.Run(fmt.Sprint("seed ", lane), func(t *testing.T) {
			t.Parallel()
			c := newCrashCourse(t, uint64(lane))
			for c.kills < kills/lanes {
				c.round()
			}
			c.finish()
		})
	}
}

// crashCourse kills one editor again and again, while it types, merges a
// peer's typing, saves its file and compacts its store.
type crashCourse struct {
	t              *testing.T
	random         *rand.Rand
	victim, friend *device
	peer           *editor
	tail           string // the text always ends with it, so a file that does not is half written
	marks, kills   int
	wayOut         time.Duration // about how long a clean exit takes on this machine
}

// crashMark is typed once each, so that text lost or doubled shows.
var crashMark = regexp.MustCompile(`<[vp](\d+)-(\d+)>`)

// marksIn skips a mark whose two numbers differ. A kill may take keys from the middle of the last
// one, which were neither stored nor sent, and what is left could read as another.
func marksIn(text string) (marks []string) {
	for _, found := range crashMark.FindAllStringSubmatch(text, -1) {
		if found[1] == found[2] {
			marks = append(marks, found[0])
		}
	}
	return marks
}

func newCrashCourse(t *testing.T, seed uint64) *crashCourse {
	c := &crashCourse{t: t, random: rand.New(rand.NewPCG(seed, 1)), victim: newDevice(t, "victim"), friend: newDevice(t, "friend")}
	c.wayOut = 50 * time.Millisecond
	c.tail = "\n" + strings.Repeat("a line that makes each save take a while\n", 3000) + "the end\n"
	// The two are often apart, and would conflict if they typed in one line.
	start := "\nthe friend types below\n" + c.tail
	c.victim.write("notes.txt", start)
	c.peer = c.friend.edit("--room", "notes", "--open")
	e := c.start()
	c.friend.waitText("notes", start)
	c.peer.WaitText("the friend types below")
	c.peer.Press("ctrl+home", "down", "down")
	e.quit()
	return c
}

func (c *crashCourse) start() *editor {
	return c.victim.edit("--room", "notes", "--open", "--peer", c.peer.addr(), "notes.txt")
}

func (c *crashCourse) mark(typist string) string {
	c.marks++
	return fmt.Sprintf("<%s%d-%[2]d>\n", typist, c.marks)
}

// pause lets a random moment pass; it waits for nothing.
func (c *crashCourse) pause(most time.Duration) {
	time.Sleep(time.Duration(c.random.Int64N(int64(most))))
}

func (c *crashCourse) round() {
	e := c.start()
	for range c.random.IntN(8) {
		e.Type(c.mark("v"))
		c.peer.Type(c.mark("p"))
		c.pause(15 * time.Millisecond)
	}
	moment := c.random.IntN(6)
	if moment == 0 {
		c.litter(e)
	}
	committed := c.stored()
	saved := contentOf(c.victim.path("notes.txt"))
	e.Type(c.mark("v"))
	switch moment {
	case 0, 1:
		c.killOnTheWayOut(e)
	case 2, 3:
		e.Press("ctrl+s")
		fallthrough
	default:
		c.kill(e, 20*time.Millisecond)
	}

	after := c.stored((*store.Store).Check)
	if !after.Version().Contains(committed.Version()) {
		c.t.Fatal("the store lost edits that were committed")
	}
	file := contentOf(c.victim.path("notes.txt"))
	c.wantWhole("the store", after.String(), committed.String()+file)
	c.wantWhole("the file", file, saved)
}

// kill reports whether the editor was still there to be killed.
func (c *crashCourse) kill(e *editor, within time.Duration) bool {
	c.pause(within)
	if !e.Exited() {
		_ = syscall.Kill(e.Pid(), syscall.SIGKILL) // it may end this instant
	}
	code := e.Wait()
	if code != 0 && code != 128+int(syscall.SIGKILL) {
		c.t.Fatalf("the editor exited with %d\n%s", code, e.Screen().Framed())
	}
	if code != 0 {
		c.kills++
	}
	return code != 0
}

// killOnTheWayOut spreads its kills over a clean exit, which saves, takes a checkpoint and compacts.
func (c *crashCourse) killOnTheWayOut(e *editor) {
	e.Signal(syscall.SIGTERM)
	if c.kill(e, c.wayOut) {
		c.wayOut += c.wayOut / 5
	} else {
		c.wayOut /= 2
	}
}

// litter pastes and takes back enough to make the store worth compacting.
func (c *crashCourse) litter(e *editor) {
	var junk strings.Builder
	for range 5000 {
		fmt.Fprintf(&junk, "%016x\n", c.random.Uint64())
	}
	e.Paste(junk.String() + "junk")
	e.WaitText("junk")
	eventually(c.t, func() error {
		if !strings.Contains(c.stored().String(), "junk") {
			return errors.New("the paste is not stored")
		}
		return nil
	})
	e.Press("ctrl+z")
	eventually(c.t, func() error {
		if strings.Contains(c.stored().String(), "junk") {
			return errors.New("the undo is not stored")
		}
		return nil
	})
}

// stored opens the victim's store afresh, as the next start would.
func (c *crashCourse) stored(checks ...func(*store.Store) error) *crdt.Doc {
	c.t.Helper()
	room, err := store.OpenExisting(c.victim.dataDir, "notes")
	if err != nil {
		c.t.Fatal(err)
	}
	doc, err := room.Text().Load(0)
	for _, check := range checks {
		err = errors.Join(err, check(room))
	}
	if err := errors.Join(err, room.Close()); err != nil {
		c.t.Fatal(err)
	}
	return doc
}

// wantWhole checks that text ends as it should, has every mark of earlier, and has none twice.
func (c *crashCourse) wantWhole(what, text, earlier string) {
	c.t.Helper()
	if !strings.HasSuffix(text, c.tail) || strings.Count(text, "the end") != 1 {
		c.t.Fatalf("%s is not whole: %s", what, excerpt(text))
	}
	found := map[string]bool{}
	for _, mark := range marksIn(text) {
		if found[mark] {
			c.t.Fatalf("%s has %s twice: %s", what, mark, excerpt(text))
		}
		found[mark] = true
	}
	for _, mark := range marksIn(earlier) {
		if !found[mark] {
			c.t.Fatalf("%s lost %s: %s", what, mark, excerpt(text))
		}
	}
}

// finish lets the victim live, and expects one text in both stores and the file.
func (c *crashCourse) finish() {
	committed := c.stored().String()
	last := c.mark("p")
	c.peer.Type(last)
	e := c.start()
	var text string
	eventually(c.t, func() error {
		text = c.friend.text("notes")
		if !strings.Contains(text, last) || c.victim.text("notes") != text || contentOf(c.victim.path("notes.txt")) != text {
			return errors.New("the stores and the file differ")
		}
		return nil
	})
	c.wantWhole("the last text", text, committed)
	if own := strings.Count(text, "<v"); own < 10 {
		c.t.Errorf("only %d of the victim's marks were ever stored, so the kills tested little", own)
	}
	e.quit()
}
