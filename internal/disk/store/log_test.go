package store

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// editor is a document that writes to a log and follows it, as a room does.
type editor struct {
	log *Log
	doc *crdt.Doc
}

func newEditor(s *Store) editor { return editor{s.Text(), crdt.New(0)} }

func (e editor) replace(pos, n int, text string) error {
	return errors.Join(e.doc.Delete(pos, n), e.doc.Insert(pos, text), e.log.Append(e.doc.Flush()))
}

func (e editor) catchUp() (int, error) {
	deltas, err := e.log.ReadNew()
	for _, d := range deltas {
		err = errors.Join(err, e.doc.Merge(d))
	}
	return len(deltas), err
}

func (e editor) wantNew(t *testing.T, deltas int, text string) {
	t.Helper()
	if got, err := e.catchUp(); got != deltas || e.doc.String() != text || err != nil {
		t.Fatalf("read %d deltas and has %q (%v), want %d and %q", got, e.doc.String(), err, deltas, text)
	}
}

func wantStored(t *testing.T, log *Log, want string) {
	t.Helper()
	doc, err := log.Load(0)
	must(t, err)
	if got := doc.String(); got != want {
		t.Fatalf("the log holds %.200q, want %.200q", got, want)
	}
}

// prose is n bytes of lines that compress about as well as real ones.
func prose(seed uint64, n int) string {
	r := rand.New(rand.NewPCG(seed, 0))
	var text strings.Builder
	for text.Len() < n {
		fmt.Fprintf(&text, "line %d of the text is %x\n", r.IntN(1e6), r.Uint32())
	}
	return text.String()[:n]
}

func TestReadNewGivesWhatOthersAdded(t *testing.T) {
	dataDir := t.TempDir()
	a, b := newEditor(openRoom(t, dataDir)), newEditor(openRoom(t, dataDir))
	a.wantNew(t, 0, "")
	must(t, a.replace(0, 0, "one"))
	a.wantNew(t, 0, "one")
	b.wantNew(t, 1, "one")
	must(t, errors.Join(b.replace(3, 0, " two"), a.replace(0, 0, "zero ")))
	a.wantNew(t, 1, "zero one two")
	b.wantNew(t, 1, "zero one two")
	b.wantNew(t, 0, "zero one two")
}

func TestReadNewAcrossAnothersCompaction(t *testing.T) {
	dataDir := t.TempDir()
	writer, current, behind := newEditor(openRoom(t, dataDir)), newEditor(openRoom(t, dataDir)), newEditor(openRoom(t, dataDir))
	must(t, writer.replace(0, 0, "one two"))
	behind.wantNew(t, 1, "one two")
	must(t, writer.replace(0, 4, ""))
	current.wantNew(t, 2, "two")
	must(t, writer.log.fold())
	current.wantNew(t, 0, "two")
	behind.wantNew(t, 1, "two")
}

func TestLogsAreApartAndReplaceable(t *testing.T) {
	s := openRoom(t, t.TempDir())
	must(t, newEditor(s).replace(0, 0, "the room"))
	file := s.Log("file:/a")
	for _, text := range []string{"first", "second"} {
		doc := crdt.New(0)
		must(t, doc.Insert(0, text))
		must(t, file.Replace(doc.Flush(), Setting{"digest", []byte(text)}))
		wantStored(t, file, text)
	}
	wantStored(t, s.Text(), "the room")
	must(t, file.Append(crdt.Delta{}, Setting{"other", []byte("x")}))
	digest, _ := s.Setting("digest")
	if other, _ := s.Setting("other"); string(digest) != "second" || string(other) != "x" {
		t.Errorf("the settings are %q and %q", digest, other)
	}
}

func TestADeltaAndItsSettingsAreOneTransaction(t *testing.T) {
	s := openRoom(t, t.TempDir())
	_, err := s.db.Exec("CREATE TRIGGER fail BEFORE INSERT ON settings BEGIN SELECT raise(ABORT, 'no'); END")
	must(t, err)
	doc := crdt.New(0)
	must(t, doc.Insert(0, "text"))
	if s.Text().Append(doc.Flush(), Setting{"k", []byte("v")}) == nil {
		t.Error("the append succeeded")
	}
	wantStored(t, s.Text(), "")
}

func TestEditorsTypeAndCompactAtOnce(t *testing.T) {
	dataDir := t.TempDir()
	const rounds = 120
	editors := make([]editor, 3)
	var wg sync.WaitGroup
	for i := range editors {
		e := newEditor(openRoom(t, dataDir))
		editors[i] = e
		wg.Go(func() {
			r := rand.New(rand.NewPCG(uint64(i), 1))
			for range rounds {
				pos := r.IntN(e.doc.Len() + 1)
				err := e.replace(pos, min(r.IntN(2), e.doc.Len()-pos), "aé😀"[:1+2*r.IntN(2)])
				switch r.IntN(10) {
				case 0:
					err = errors.Join(err, e.log.fold())
				case 1, 2:
					_, readErr := e.catchUp()
					err = errors.Join(err, readErr)
				}
				if err != nil {
					t.Error(err)
					return
				}
			}
		})
	}
	wg.Wait()
	all := crdt.New(0)
	for _, e := range editors {
		must(t, all.Merge(e.doc.Diff(crdt.Version{})))
	}
	wantStored(t, openRoom(t, dataDir).Text(), all.String())
	for _, e := range editors {
		if _, err := e.catchUp(); err != nil || e.doc.String() != all.String() {
			t.Errorf("an editor has %q (%v), want %q", e.doc.String(), err, all.String())
		}
	}
}

func closedSize(t *testing.T, s *Store) int64 {
	t.Helper()
	must(t, s.Close())
	return s.Bytes()
}

func TestCompactionKeepsTheStoreNearTheText(t *testing.T) {
	const slack = minWaste
	emptyStore := closedSize(t, openRoom(t, t.TempDir()))
	t.Run("after typing", func(t *testing.T) {
		s := openRoom(t, t.TempDir())
		e := newEditor(s)
		text := prose(1, 2500)
		for i := range text {
			must(t, e.replace(i, 0, text[i:i+1]))
			if i%100 == 0 {
				must(t, e.log.Compact())
			}
		}
		wantStored(t, e.log, text)
		if size := closedSize(t, s); size > emptyStore+slack {
			t.Errorf("%d keys take %d bytes", len(text), size)
		}
	})
	t.Run("after a large deletion", func(t *testing.T) {
		s := openRoom(t, t.TempDir())
		e := newEditor(s)
		must(t, errors.Join(e.replace(0, 0, prose(1, 1<<20)), e.replace(4, 1<<20-4, ""), e.log.CompactFor(e.doc.Size())))
		wantStored(t, e.log, "line")
		if size := closedSize(t, s); size > emptyStore {
			t.Errorf("four characters take %d bytes", size)
		}
	})
}

func TestCompactLeavesAShortTailAlone(t *testing.T) {
	s := openRoom(t, t.TempDir())
	e := newEditor(s)
	must(t, errors.Join(e.replace(0, 0, prose(1, 1<<20)), e.replace(0, 0, "x"), e.log.CompactFor(e.doc.Size())))
	if ids, err := column[int](s.db, "SELECT id FROM deltas"); err != nil || fmt.Sprint(ids) != "[1 2]" {
		t.Errorf("the rows are %v, %v", ids, err)
	}
}

func TestADeltaLargerThanARow(t *testing.T) {
	s := openRoom(t, t.TempDir())
	text := strings.Repeat("sixteen bytes é", pieceBytes/16+1000)
	must(t, newEditor(s).replace(0, 0, text))
	wantStored(t, s.Text(), text)
}

func BenchmarkKey(b *testing.B) {
	e := newEditor(openRoom(b, b.TempDir()))
	b.Run("Append", func(b *testing.B) {
		for b.Loop() {
			must(b, e.replace(e.doc.Len(), 0, "x"))
		}
	})
	_, err := e.catchUp()
	must(b, err)
	b.Run("ReadNew of nothing", func(b *testing.B) {
		for b.Loop() {
			_, err := e.log.ReadNew()
			must(b, err)
		}
	})
}

func Benchmark10MB(b *testing.B) {
	dataDir := b.TempDir()
	s, text := openRoom(b, dataDir), prose(1, 10e6)
	doc := crdt.New(0)
	must(b, doc.Insert(0, text))
	whole := doc.Flush()
	edits := 0
	for _, c := range []struct {
		name string
		run  func() error
	}{
		{"Append", func() error { return s.Text().Replace(whole) }},
		{"Compact", s.Text().fold},
		{"first checkpoint", func() error {
			_, err := s.db.Exec("DELETE FROM states; DELETE FROM contents; DELETE FROM chunks")
			return errors.Join(err, s.addPeriodic(text))
		}},
		{"later checkpoint", func() error {
			edits++
			return s.addPeriodic(fmt.Sprint(edits) + text)
		}},
		{"Open and Load", func() error {
			s, err := Open(dataDir, "notes")
			must(b, err)
			_, err = s.Text().Load(0)
			return errors.Join(err, s.Close())
		}},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				must(b, c.run())
			}
		})
	}
}
