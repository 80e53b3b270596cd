package doc

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// rig is a Machine without a file, and an editor on it. The package simulator tests the rest.
type rig struct {
	testing.TB
	*Machine
	editor  *crdt.Doc
	effects []Effect
	passed  time.Duration
}

func newRig(t testing.TB, site uint64, stored Stored) *rig {
	if stored.Text == nil {
		stored.Text = crdt.New(1)
	}
	m, err := New(Config{Site: site + 100, Name: fmt.Sprint("person", site)}, stored)
	must(t, err)
	return &rig{TB: t, Machine: m, editor: m.Fork(site)}
}

func (r *rig) step(event Event) {
	r.Helper()
	effects, err := r.Step(time.Unix(1e9, 0).Add(r.passed), event)
	must(r, err)
	for _, effect := range effects {
		if shown, ok := effect.(Show); ok {
			must(r, r.editor.Merge(shown.Delta))
		}
	}
	r.effects = append(r.effects, effects...)
}

func (r *rig) replace(pos, count int, text string) {
	r.Helper()
	must(r, r.editor.Delete(pos, count))
	must(r, r.editor.Insert(pos, text))
	r.step(Typed{r.editor.Flush()})
}

func (r *rig) fetchFrom(other *rig) {
	r.Helper()
	r.step(Met{Peer: "other", Lineage: other.Lineage()})
	caughtUp, _ := r.askOf(other)
	r.step(caughtUp)
}

func (r *rig) answer(ask Ask) [][]byte {
	r.Helper()
	answer, err := r.Answer(ask.Note, false)
	must(r, err)
	parts, err := answer.Encode()
	must(r, err)
	return parts
}

// askOf returns another's answer, and the bytes that went both ways for it.
func (r *rig) askOf(other *rig) (_ CaughtUp, bytes int) {
	r.Helper()
	for tries := 0; ; tries++ {
		ask := r.Ask(other.Version(), tries)
		parts := other.answer(ask)
		bytes += len(ask.Note) + len(slices.Concat(parts...))
		if caughtUp, err := ask.Read(parts); !errors.Is(err, ErrAskAgain) {
			must(r, err)
			caughtUp.Lineage = other.Lineage()
			return caughtUp, bytes
		}
	}
}

func TestLinesWrittenApartInAnEmptyTextAreWhole(t *testing.T) {
	for seed := range uint64(200) {
		random, lines := rand.New(rand.NewPCG(seed, 0)), []string{"import io", "import os", "import re", "import sys"}[:2+seed%3]
		var rigs []*rig
		for _, line := range lines {
			r := newRig(t, random.Uint64()>>2|2, Stored{})
			r.replace(0, 0, line)
			r.passed, rigs = time.Hour, append(rigs, r)
		}
		for range 100 {
			if a, b := rigs[random.IntN(len(rigs))], rigs[random.IntN(len(rigs))]; a != b {
				a.fetchFrom(b)
			}
		}
		if got := rigs[0].editor.String(); !slices.Equal(slices.Sorted(strings.SplitSeq(got, "\n")), lines) {
			t.Errorf("seed %d: got %q", seed, got)
		}
	}
}

func TestWhenCheckpointsAreTaken(t *testing.T) {
	page := strings.Repeat("012345678é", 100)
	from := func(pos int) string { return string([]rune(page)[pos:]) }
	type edit struct {
		delete int // at the start
		insert string
	}
	for _, c := range []struct {
		name, start string
		edits       []edit
		want        []string
	}{
		{"typing and a typo", page, []edit{{0, "a"}, {1, ""}, {0, "b"}}, nil},
		{"a cut of 100 characters", page, []edit{{0, "a"}, {100, ""}}, []string{"a" + page}},
		{"all of a short text", "hello", []edit{{5, ""}}, []string{"hello"}},
		{"a replacement", "hello", []edit{{5, "x"}}, []string{"hello"}},
		{"a held Delete key", page, slices.Repeat([]edit{{1, ""}}, 300), []string{page}},
		{"two cuts", page, []edit{{200, ""}, {200, ""}}, []string{page, from(200)}},
		{"a paste over a letter, then its deletion", page, []edit{{1, from(800)}, {201, ""}}, []string{from(800) + from(1)}},
		{"a replacement in pieces", "old", []edit{{0, strings.Repeat("n", largeInsertion)}, {0, strings.Repeat("m", largeInsertion)}}, []string{"old"}},
	} {
		r := newRig(t, 1, Stored{})
		r.replace(0, 0, c.start)
		for _, e := range c.edits {
			r.replace(0, e.delete, e.insert)
		}
		if got := r.checkpoints(); !slices.Equal(got, c.want) {
			t.Errorf("%s: checkpoints %.40q, want %.40q", c.name, got, c.want)
		}
	}
}

func (r *rig) checkpoints() (texts []string) {
	for _, effect := range r.effects {
		if checkpoint, ok := effect.(StoreCheckpoint); ok {
			texts = append(texts, checkpoint.Text())
		}
	}
	return texts
}

func TestTheSlicesOfALongEditShareACheckpointThatHoldsAllTheyRemove(t *testing.T) {
	const lines, slice = 200, 50
	page := func(word string) string { return strings.Repeat(word+" stays\n", lines) }
	r := newRig(t, 1, Stored{})
	r.replace(0, 0, page("old"))
	for _, word := range []string{"new", "odd"} {
		for line := range lines {
			pos := line * len(page(word)) / lines
			must(t, textdiff.Apply(r.editor, []textdiff.Edit{{Pos: pos, Delete: len(word), Insert: word}}))
			if (line+1)%slice == 0 {
				r.step(Typed{r.editor.Flush()})
			}
		}
	}
	if got, want := r.checkpoints(), []string{page("old"), page("new")}; !slices.Equal(got, want) {
		t.Errorf("checkpoints %.40q, want %.40q", got, want)
	}
}

// A store names its imported files by this, and would not know them again under another.
func TestFileSiteIsSteady(t *testing.T) {
	change, err := emptySnapshot().ChangeTo("x\n")
	must(t, err)
	if want := uint64(0xf106ba8ee59b9aa8); change.site != want {
		t.Errorf("site %#x, want %#x", change.site, want)
	}
}

func TestWhetherASaveCutShortHadReachedTheFile(t *testing.T) {
	const before, saving = "one\n", "one\ntwo, typed by a peer\n"
	old, err := emptySnapshot().ChangeTo(before)
	must(t, err)
	next, err := old.Next.ChangeTo(saving)
	must(t, err)
	for text, want := range map[string]bool{
		before: false, saving: true, before + "x\n": false, "zero\n" + saving: true,
		before + "two, typed by a program\n": false, // a yes would delete the peer's word
	} {
		if got := wasSaved(old.Next, next.Next, text); got != want {
			t.Errorf("with %q on disk: %v", text, got)
		}
	}
}

func TestAReaderFollowsByPosition(t *testing.T) {
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 0))
		writer, reader, plain := crdt.New(1), crdt.New(2), crdt.New(3)
		var deltas []crdt.Delta
		for range 12 {
			for range 1 + random.IntN(4) {
				pos := random.IntN(writer.Len() + 1)
				must(t, writer.Delete(pos, random.IntN(min(4, writer.Len()-pos+1))))
				must(t, writer.Insert(pos, string([]rune("aé😀\nxyz")[:random.IntN(7)])))
			}
			deltas = append(deltas, writer.Flush())
		}
		deltas = append(deltas, deltas[:3]...)
		random.Shuffle(len(deltas), func(i, j int) { deltas[i], deltas[j] = deltas[j], deltas[i] })
		for _, delta := range deltas {
			edits, err := MergeByPosition(reader, delta)
			must(t, err)
			must(t, textdiff.Apply(plain, edits))
			if plain.String() != reader.String() {
				t.Fatalf("seed %d: the edits %v give %q, not %q", seed, edits, plain, reader)
			}
		}
	}
}

// collided returns two machines that have changed one word apart.
func collided(t testing.TB) (a, b *rig) {
	a, b = newRig(t, 1, Stored{}), newRig(t, 2, Stored{})
	a.replace(0, 0, "one two\n")
	b.fetchFrom(a)
	b.step(Met{Peer: "other"})
	a.replace(4, 3, "2")
	b.replace(4, 3, "zwei")
	a.passed, b.passed = time.Hour, time.Hour
	a.step(Tick{})
	b.step(Tick{})
	return a, b
}

func (r *rig) places() (places []TellPlace) {
	for _, effect := range r.effects {
		if place, ok := effect.(TellPlace); ok {
			places = append(places, place)
		}
	}
	return places
}

func TestAConflictIsReportedToBothOfItsSidesAndNobodyElse(t *testing.T) {
	a, b := collided(t)
	a.fetchFrom(b)
	b.fetchFrom(a)
	newcomer := newRig(t, 3, Stored{})
	newcomer.replace(0, 0, "x")
	newcomer.fetchFrom(a)
	for r, want := range map[*rig][2]string{a: {"one 2\n", "one zwei\n"}, b: {"one zwei\n", "one 2\n"}} {
		if places := r.places(); len(places) != 1 || places[0].Texts != want {
			t.Errorf("the places are %v, want one of %q", places, want)
		}
		if got, want := r.editor.String(), "<<<<<<< person1\none 2\n=======\none zwei\n>>>>>>> person2\n"; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	if places := newcomer.places(); len(places) > 0 {
		t.Errorf("a newcomer was sent %v", places)
	}
}

func TestAnAnswerThatLacksWhatIHaveSinceDeletedIsAskedForAgain(t *testing.T) {
	a, b := collided(t)
	caughtUp, _ := a.askOf(b)
	a.replace(0, 4, "")
	a.step(caughtUp)
	if got := a.editor.String(); got != "2\n" {
		t.Errorf("the outdated answer made %q", got)
	}
	a.fetchFrom(b)
	if !strings.Contains(a.editor.String(), "\none zwei\n") {
		t.Errorf("the next one made %q", a.editor)
	}
}

// The notes of format 1, as stored, each after its key.
func TestNotesFormat1(t *testing.T) {
	fixture, err := os.ReadFile("testdata/notes-1.txt")
	must(t, err)
	notes := map[string][]byte{}
	for line := range strings.Lines(string(fixture)) {
		key, value, _ := strings.Cut(strings.TrimSpace(line), " ")
		notes[key] = []byte(value)
	}
	r := newRig(t, 9, Stored{Notes: notes})
	if m := r.memory; len(m.states) != 1 || !m.states[0].Version.HasSite(1) || len(m.changes) != 1 || m.changes[0].Removed[0].Len != 3 {
		t.Errorf("the memory reads as %+v", m)
	}
	r.step(Tick{})
	r.step(Tick{})
	removed := func(e Effect) bool {
		note, ok := e.(StoreNote)
		return ok && note.Key == placesNote && note.Value == nil
	}
	if places := r.places(); len(places) != 1 || places[0].Texts[1] != "1 two\n" || !slices.ContainsFunc(r.effects, removed) {
		t.Errorf("the stored places are told as %v, and must then be removed", places)
	}
}

// Whatever a peer's note says, it deletes no text of mine and stops nothing.
func FuzzNotes(f *testing.F) {
	a, b := collided(f)
	ask := a.Ask(b.Version(), 0)
	f.Add(ask.Note)
	f.Add(b.answer(ask)[0])
	f.Add([]byte(`{"lacks":"AQAA","kept":[{"site":1,"first":"AQA=","text":"\ud800x"}],"changes":[{"site":5,"follows":5}],"caughtUp":[1,2]}`))
	f.Fuzz(func(t *testing.T, note []byte) {
		a, b := collided(t)
		_, _ = b.Answer(note, false)
		ask := a.Ask(b.Version(), 0)
		caughtUp, err := ask.Read(append([][]byte{note}, b.answer(ask)[1:]...))
		if err != nil {
			return
		}
		caughtUp.Lineage = b.Lineage()
		a.step(Met{Peer: "other", Lineage: b.Lineage()})
		if _, err := a.Step(time.Unix(1e9, 0), caughtUp); err != nil {
			return
		}
		if !strings.Contains(a.doc.String(), "2") {
			t.Errorf("what I typed is gone from %q", a.doc)
		}
	})
}
