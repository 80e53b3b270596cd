package doc

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// storedNotes is what a store would hold after these effects.
func storedNotes(effects []Effect) (notes map[string][]byte, size int) {
	notes = map[string][]byte{}
	for _, effect := range effects {
		if note, ok := effect.(StoreNote); ok {
			size += len(note.Value) - len(notes[note.Key])
			notes[note.Key] = note.Value
			if note.Value == nil {
				delete(notes, note.Key)
			}
		}
	}
	return notes, size
}

// live has so many launches each put a line at a place, and take away that of the launch before.
func (r *rig) live(launches, place int) {
	random, last := rand.New(rand.NewPCG(1, 2)), ""
	for i := range launches {
		line := fmt.Sprintln("launch", i)
		r.editor, r.passed = r.Fork(random.Uint64()>>2|2), r.passed+time.Hour
		r.replace(place, len(last), line)
		last = line
	}
}

func TestSomeoneWhoWasAwayForAllOfALongPastMergesRightly(t *testing.T) {
	t.Parallel()
	const launches, top = 3000, "title\nkept\nsize = 1\nalso kept\n"
	home, away, near := newRig(t, 1, Stored{}), newRig(t, 2, Stored{}), newRig(t, 3, Stored{})
	home.replace(0, 0, top+"soon gone\nend\n")
	away.fetchFrom(home)
	early := away.Version()
	away.replace(strings.Index(top, "1"), 1, "3")
	away.replace(0, 0, "a new ")
	home.replace(len(top), len("soon gone\n"), "")
	home.replace(strings.Index(top, "1"), 1, "2")
	home.live(launches, len(top))

	whole := len(encodeVersion(home.Version()))
	notes, size := storedNotes(home.effects)
	if size > 3*whole {
		t.Errorf("the notes take %d bytes, where one version takes %d", size, whole)
	}
	home = newRig(t, 1, Stored{Text: home.Fork(0), Notes: notes})
	for _, state := range home.memory.states {
		if home.memory.archive.whole(state.Version).Empty() {
			t.Fatal("after a restart, a past state has lost its version")
		}
	}

	near.fetchFrom(home)
	home.replace(home.editor.Len(), 0, "more\n")
	if _, bytes := near.askOf(home); bytes > 2000 {
		t.Errorf("one line's catch-up takes %d bytes", bytes)
	}

	away.passed = time.Hour
	away.step(Tick{})
	home.fetchFrom(away)
	away.fetchFrom(home)
	near.fetchFrom(away)
	home.Machine.effects = nil
	home.remember(1, early)
	if len(home.Machine.effects) == 0 {
		t.Error("an early state was not stored")
	} else if _, size := storedNotes(home.Machine.effects); size > whole/4 {
		t.Errorf("an early state takes %d bytes", size)
	}
	want := "a new title\nkept\n<<<<<<< person1\nsize = 2\n=======\nsize = 3\n>>>>>>> person2\nalso kept\n" + fmt.Sprintln("launch", launches-1) + "end\nmore\n"
	for _, r := range []*rig{home, away, near} {
		if got := r.editor.String(); got != want || !r.Version().Equal(home.Version()) {
			t.Errorf("%s has %q", r.config.Name, got)
		}
	}
}

// newFileRig is a rig whose file is empty, and is only ever read.
func newFileRig(t *testing.T, site uint64) *rig {
	m, err := New(Config{Site: site + 100, Launch: site, File: "log"}, Stored{Text: crdt.New(1)})
	must(t, err)
	r := &rig{TB: t, Machine: m, editor: m.Fork(site)}
	r.step(Tick{})
	r.step(Claimed{Base: emptySnapshot()})
	return r
}

func (r *rig) findInFile(text string) {
	r.step(Touched{})
	change, err := r.Matched().ChangeTo(text)
	must(r, err)
	r.step(Looked{Change: change, Watched: true})
}

func TestAFileThatKeepsGrowingCostsNoMoreForEachLine(t *testing.T) {
	t.Parallel()
	writer, reader, text := newFileRig(t, 1), newRig(t, 2, Stored{}), "a log\n"
	writer.findInFile(text)
	reader.fetchFrom(writer)
	for line := range 1000 {
		text, writer.effects = text+fmt.Sprintln("line", line), nil
		writer.findInFile(text)
		at := slices.IndexFunc(writer.effects, func(e Effect) bool {
			_, isPush := e.(Push)
			return isPush
		})
		if at < 0 {
			t.Fatalf("line %d is not pushed", line)
		}
		push := writer.effects[at].(Push)
		parts, err := push.Encode()
		must(t, err)
		reader.step(Pushed{Lineage: writer.Lineage(), On: push.On, Parts: [2][]byte(parts)})
		if _, stored := storedNotes(writer.effects); len(parts[0])+len(parts[1]) > 400 || stored > 1000 {
			t.Fatalf("line %d sends %q, and stores %d bytes of notes", line, parts, stored)
		}
	}
	if sites := reader.doc.Stats().Sites; reader.editor.String() != text || sites > hashedChanges+2 {
		t.Errorf("the reader has %d of %d bytes, from %d sites", reader.editor.Size(), len(text), sites)
	}
}
