package remarks

import (
	"bytes"
	"crypto/ed25519"
	"encoding/hex"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const source = "func sum(a, b int) int {\n\treturn a - b\n}\n"

func keyOf(name string) ed25519.PrivateKey {
	return ed25519.NewKeyFromSeed(fmt.Appendf(nil, "%32s", name))
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func docOf(text string) *crdt.Doc {
	doc := crdt.New(7)
	must(0, doc.Insert(0, text))
	return doc
}

// placeIn marks the first occurrence of a passage in an ASCII text.
func placeIn(doc *crdt.Doc, passage string) Place {
	from := strings.Index(doc.String(), passage)
	return must(PlaceOf(File{ID: [16]byte{1}, Lineage: 2, Path: "sum.go"}, doc, from, from+len(passage)))
}

// by signs on the device of that name. cy is a viewer.
func by(name string, b Body) *Note {
	b.By.Name, b.By.Viewer = name, name == "cy"
	return must(Sign("app", keyOf(name), b))
}

func begin(name, text string) *Note {
	return by(name, Body{Kind: Begin, Text: text, Place: new(placeIn(docOf(source), "a - b"))})
}

func bookOf(notes ...*Note) *Book {
	b := &Book{}
	for _, n := range notes {
		_, _, err := b.Add(n)
		must(0, err)
	}
	return b
}

func resolving(name string, t Thread) *Note {
	body := Body{Kind: Resolve, Thread: t.ID}
	for _, n := range t.Remarks {
		body.Seen = append(body.Seen, n.ID)
	}
	return by(name, body)
}

func summary(b *Book) (text string) {
	for _, t := range b.Threads() {
		text += fmt.Sprintf("%s:%d", t.Placed.Place.File.Path, t.Placed.Place.Line+1)
		for _, n := range t.Remarks {
			text += " " + titleOf(n.By) + ": " + n.Text
		}
		if t.Resolved != nil {
			text += " [" + t.Resolved.By.Name + "]"
		}
		text += "\n"
	}
	return text
}

func everything(Thread) bool { return true }

func TestBooksWithTheSameNotesAgreeInAnyOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var all []*Note
	books := []*Book{{}, {}, {}}
	for i := range 150 {
		who := random.IntN(3)
		name, book := []string{"ana", "ben", "cy"}[who], books[who]
		note := begin(name, fmt.Sprint(i))
		if threads := book.Threads(); len(threads) > 0 {
			switch thread := threads[random.IntN(len(threads))]; random.IntN(5) {
			case 0, 1:
				note = by(name, thread.Reply(fmt.Sprint(i)))
			case 2:
				note = resolving(name, thread)
			case 3:
				note = by("ana", thread.MoveTo(placeIn(docOf(strings.Repeat("\n", i)+source), "a - b")))
			}
		}
		all = append(all, note)
		for _, n := range []*Note{note, all[random.IntN(len(all))], all[random.IntN(len(all))]} {
			_, _, _ = book.Add(n)
		}
	}
	want := bookOf(all...)
	for _, book := range books {
		random.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
		for _, n := range all {
			_, _, _ = book.Add(n)
		}
		if summary(book) != summary(want) || book.Offer(everything).Root != want.Offer(everything).Root || book.bytes != want.bytes {
			t.Fatalf("got\n%s\nwant\n%s", summary(book), summary(want))
		}
	}
}

func TestResolving(t *testing.T) {
	first, question := begin("ana", "why minus?"), begin("cy", "what is int?")
	thread := bookOf(first).Threads()[0]
	reply, done := by("ben", thread.Reply("a slip")), resolving("ana", thread)
	for name, c := range map[string]struct {
		book     *Book
		resolved bool
	}{
		"by a member":                   {bookOf(first, done), true},
		"across a reply":                {bookOf(first, done, reply), false},
		"by a viewer, someone else's":   {bookOf(first, resolving("cy", thread)), false},
		"by a viewer, its own":          {bookOf(question, resolving("cy", bookOf(question).Threads()[0])), true},
		"again, once the reply is read": {bookOf(first, done, reply, resolving("ben", bookOf(first, reply).Threads()[0])), true},
	} {
		if got := c.book.Threads()[0].Resolved != nil; got != c.resolved {
			t.Errorf("%s: resolved is %v", name, got)
		}
	}
	if _, err := bookOf(first, reply).Threads()[0].Resolve(first.By, []ID{first.ID}); err == nil {
		t.Error("a thread was resolved over a reply that had not been read")
	}
	if offered := bookOf(first, done).Offer(everything).Notes; len(offered) != 1 || bytes.Contains(offered[0].Raw, []byte("a - b")) {
		t.Errorf("a resolved thread offers %d notes, or its quote", len(offered))
	}
}

func TestWhatIsMalformedOrForgedIsRefusedWithItsWholeMessage(t *testing.T) {
	good := begin("ana", "why minus?")
	changed := func(key string, change func(*Body)) []byte {
		b := good.Body
		b.Place = new(*b.Place)
		change(&b)
		body := wire.Marshal(b)
		return slices.Concat([]byte{format}, ed25519.Sign(keyOf(key), signed("app", body)), body)
	}
	if _, err := Verify("app", [][]byte{changed("ana", func(*Body) {})}); err != nil {
		t.Fatal(err)
	}
	for name, raw := range map[string][]byte{
		"nothing":              nil,
		"cut short":            good.Raw[:len(good.Raw)-1],
		"too large":            append(slices.Clone(good.Raw), make([]byte, MaxNote)...),
		"other words":          bytes.Replace(good.Raw, []byte("minus"), []byte("plus!"), 1),
		"another's device":     changed("ben", func(*Body) {}),
		"another room's":       must(Sign("other", keyOf("ana"), good.Body)).Raw,
		"a long text":          changed("ana", func(b *Body) { b.Text = strings.Repeat("x", MaxText+1) }),
		"a blank text":         changed("ana", func(b *Body) { b.Text = " \n" }),
		"no UTF-8":             changed("ana", func(b *Body) { b.Text = "\xff" }),
		"a long name":          changed("ana", func(b *Body) { b.By.Name = strings.Repeat("x", 65) }),
		"a long quote":         changed("ana", func(b *Body) { b.Place.Quote, b.Place.Length = strings.Repeat("x", MaxQuote+1), MaxQuote+1 }),
		"no place":             changed("ana", func(b *Body) { b.Place = nil }),
		"a backward place":     changed("ana", func(b *Body) { b.Place.First, b.Place.Last = b.Place.Last, b.Place.First }),
		"a line before 1":      changed("ana", func(b *Body) { b.Place.Line = -1 }),
		"a time beyond JSON's": changed("ana", func(b *Body) { b.Time = 1 << 60 }),
		"an unknown kind":      changed("ana", func(b *Body) { b.Kind = 9 }),
		"a viewer's move":      changed("ana", func(b *Body) { b.Kind, b.Thread, b.Text, b.By.Viewer = Move, good.ID, "", true }),
	} {
		if notes, err := Verify("app", [][]byte{good.Raw, raw}); notes != nil || !errors.Is(err, wire.ErrMalformed) {
			t.Errorf("%s: %d notes, %v", name, len(notes), err)
		}
	}
	if _, err := Decode(append([]byte{format + 1}, good.Raw[1:]...)); !errors.Is(err, ErrNewerFormat) {
		t.Errorf("a later format: %v", err)
	}
}

func TestNobodyPassesForAnother(t *testing.T) {
	author := func(device, name string) Author {
		return must(Sign("app", keyOf(device), Body{Kind: Reply, Thread: ID{1}, Text: "x", By: Author{Name: name}})).By
	}
	ana, ben, copycat := author("ana", "ana"), author("ben", "ben"), author("cy", "A\u200bna ")
	viewer, guest, bracketed := author("cy", "ben"), author("ana", "ben"), author("dee", "eve (viewer)")
	viewer.Viewer, guest.Host = true, "ana"
	var names Names
	for _, a := range []Author{ana, ben, copycat, viewer, guest, bracketed} {
		names.Learn(a, a.Fingerprint())
	}
	for a, want := range map[Author]string{
		ben: "ben", viewer: "ben (viewer)", guest: "ben (guest of ana)", bracketed: "eve [viewer]",
		ana: "ana (" + ana.Fingerprint() + ")", copycat: "A\u200bna  (" + copycat.Fingerprint() + ")",
	} {
		if got := names.Of(a); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	if own := begin("cy", "x"); !FromViewer(own, own.By.Fingerprint()) || FromViewer(own, ben.Fingerprint()) || FromViewer(begin("ben", "x"), ben.Fingerprint()) {
		t.Error("a viewer's link must carry its own device's notes, as a viewer's, and no others")
	}
}

func TestViewersAreLimited(t *testing.T) {
	var limiter Limiter
	book, now, question := &Book{}, time.Unix(1e9, 0), begin("cy", strings.Repeat("?", MaxText))
	for range Burst {
		must(0, limiter.Allow(now, book, question))
	}
	renamed := must(Sign("app", keyOf("cy"), Body{Kind: Reply, Thread: ID{1}, Text: "x", By: Author{Name: "dee", Host: "eve", Viewer: true}}))
	if err := errors.Join(limiter.Allow(now, book, question), limiter.AllowFrom(now, book, renamed)); strings.Count(fmt.Sprint(err), "Try again in 10s") != 2 {
		t.Errorf("after a burst: %v", err)
	}
	must(0, limiter.Allow(now, book, begin("ana", "a member has no limit")))
	for i := 0; ; i++ {
		now = now.Add(Pace)
		question = begin("cy", fmt.Sprint(i, strings.Repeat("?", MaxText-3)))
		if err := limiter.Allow(now, book, question); err != nil {
			if !errors.Is(err, ErrShareUsed) || book.bytes > MaxShare || book.bytes < MaxShare-2*MaxText {
				t.Errorf("after %d bytes: %v", book.bytes, err)
			}
			return
		}
		_, _, _ = book.Add(question)
	}
}

func TestAPlaceFollowsItsText(t *testing.T) {
	// Each edit is what to delete, what to insert, and the text that the insertion goes before. » and « mark the result.
	for name, c := range map[string]struct {
		text, passage string
		edits         [][3]string
		want          string
	}{
		"typing at its ends":    {"x a - b y", " a - b ", [][3]string{{"", "(", "a - b"}, {"", ")", " y"}}, "x (»a - b«) y"},
		"typing inside":         {"x a - b y", "a - b", [][3]string{{"-", "+ 1 +", " b"}}, "x »a + 1 + b« y"},
		"its start deleted":     {"x a - b y", "a - b", [][3]string{{"x a ", "", "-"}}, "»- b« y"},
		"deleted":               {"x\na - b\ny", "a - b", [][3]string{{"a - b\n", "", "y"}}, "x\n»«y"},
		"moved":                 {"a - b\nx\ny", "a - b", [][3]string{{"a - b\n", "  a - b\n", "y"}}, "x\n  »a - b«\ny"},
		"deleted beside a twin": {"1 nil\nnil\n", "nil", [][3]string{{"1 nil\n", "", "nil"}}, "»«nil\n"},
		"undone beside a twin":  {"\t1 nil\nnil\n", "nil", [][3]string{{"\t1 nil\n", "\t1 nil\n", "nil"}}, "\t1 »nil«\nnil\n"},
		"a twin made far away":  {"nil\nx\nnil\ny", "nil", [][3]string{{"nil\n", "nil\n", "y"}}, "»«x\nnil\nnil\ny"},
	} {
		doc := docOf(c.text)
		place := placeIn(doc, c.passage)
		for _, e := range c.edits {
			must(0, doc.Delete(strings.Index(doc.String(), e[0]), len(e[0])))
			must(0, doc.Insert(strings.Index(doc.String(), e[2]), e[1]))
		}
		from, to := place.In(doc)
		if from == to {
			from, to = place.Find(doc, doc.String(), from)
		}
		if got := doc.Slice(0, from) + "»" + doc.Slice(from, to) + "«" + doc.Slice(to, doc.Len()); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestALongPassageIsQuotedInPart(t *testing.T) {
	doc := docOf(strings.Repeat("あ", 400))
	place := must(PlaceOf(File{}, doc, 0, 400))
	if want := strings.Repeat("あ", 333) + "…"; place.Shown() != want || Excerpt(doc, 0, 400) != want || place.check() != nil {
		t.Errorf("got %q", place.Shown())
	}
}

// The fixture has a text's delta and then a note of each kind, in hexadecimal. It is never rewritten.
func TestFormat1IsRead(t *testing.T) {
	var raws [][]byte
	for line := range strings.FieldsSeq(string(must(os.ReadFile("testdata/notes-1.txt")))) {
		raws = append(raws, must(hex.DecodeString(line)))
	}
	var delta crdt.Delta
	doc := crdt.New(1)
	must(0, errors.Join(delta.UnmarshalBinary(raws[0]), doc.Merge(delta)))
	book := bookOf(must(Verify("app", raws[1:]))...)
	if got, want := summary(book), "sum.go:2 cy (viewer): why minus? dee (guest of ana): a slip\nof the pen [ben]\n"; got != want {
		t.Fatalf("got %q, want %q", got, want)
	}
	thread := book.Threads()[0]
	if from, to := thread.Placed.Place.In(doc); doc.Slice(from, to) != "return a - b" || thread.Remarks[0].Place.Quote != "a - b" || thread.Remarks[0].Time != 1e12 {
		t.Errorf("the thread is on %q, and began as %+v", doc.Slice(from, to), thread.Remarks[0].Body)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(begin("ana", "why minus?").Raw)
	f.Fuzz(func(t *testing.T, raw []byte) {
		n, err := Decode(raw)
		if err != nil || n.Place == nil {
			return
		}
		doc := docOf(source)
		was, _ := n.Place.In(doc)
		if from, to := n.Place.Find(doc, source, was); from < 0 || from > to || to > doc.Len() {
			t.Errorf("found at %d to %d", from, to)
		}
	})
}
