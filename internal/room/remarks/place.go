package remarks

import (
	"errors"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// ErrNoText refuses a remark on nothing.
var ErrNoText = errors.New("there is no text here to remark on: select some")

// File is one of a room's files.
type File struct {
	ID      [16]byte `cbor:"id"`
	Lineage uint64   `cbor:"lineage"` // of the folder, or the origin of a room's one text
	Path    string   `cbor:"path"`    // at the time
}

// Place is a passage of a file, with enough to find its text again under other IDs.
type Place struct {
	File  File        `cbor:"file"`
	First crdt.Anchor `cbor:"first"`
	Last  crdt.Anchor `cbor:"last"`
	// Site and Counter are the ID of the first character.
	Site    uint64 `cbor:"site"`
	Counter uint64 `cbor:"counter"`
	Line    int32  `cbor:"line"`             // counted from 0
	Length  int32  `cbor:"length"`           // in code points
	Quote   string `cbor:"quote"`            // at most the first MaxQuote bytes
	Count   int32  `cbor:"count"`            // how often the text had the quote
	Before  int32  `cbor:"before,omitempty"` // and how many of those came before the passage
}

func (p *Place) check() error {
	if p.Quote == "" || len(p.Quote) > MaxQuote || len(p.File.Path) > maxPath || p.Line < 0 || p.Before < 0 || p.Count <= p.Before ||
		int(p.Length) < utf8.RuneCountInString(p.Quote) || p.Last.Before(p.First) {
		return errors.New("the remark's place is impossible")
	}
	return nil
}

// PlaceOf marks a range of a text, without the white space around it.
func PlaceOf(file File, doc *crdt.Doc, from, to int) (Place, error) {
	text := doc.Slice(from, to)
	rest := strings.TrimLeftFunc(text, unicode.IsSpace)
	from += utf8.RuneCountInString(text[:len(text)-len(rest)])
	text = strings.TrimSpace(rest)
	if text == "" {
		return Place{}, ErrNoText
	}
	length, quote := utf8.RuneCountInString(text), clipped(text)
	passage, first := session.PassageOf(doc, from, from+length), doc.Spans(from, from+1)[0]
	before := strings.Count(doc.Slice(0, from), quote)
	file.Path = strings.ToValidUTF8(file.Path, "\uFFFD")
	return Place{
		File: file, First: passage.First, Last: passage.Last, Site: first.Site, Counter: first.Counter,
		Line: int32(doc.LineOf(from)), Length: int32(length), Quote: quote,
		Count: int32(before + strings.Count(doc.Slice(from, doc.Len()), quote)), Before: int32(before),
	}, nil
}

func clipped(text string) string {
	end := min(len(text), MaxQuote)
	for end < len(text) && !utf8.RuneStart(text[end]) {
		end--
	}
	return text[:end]
}

// Passage means something only in a text that has met it.
func (p *Place) Passage() session.Passage { return session.Passage{First: p.First, Last: p.Last} }

// IsMetBy reports whether a text has the passage's characters, or once had.
func (p *Place) IsMetBy(v crdt.Version) bool {
	return len(v.Lacks(crdt.Span{Site: p.Site, Counter: p.Counter, Len: 1})) == 0
}

// IsLeftIn reports whether a text still has characters that were written with the passage's first.
func (p *Place) IsLeftIn(doc *crdt.Doc) bool {
	return len(doc.Locate(crdt.Span{Site: p.Site, Counter: p.Counter, Len: int(p.Length)})) > 0
}

// In returns where the passage is, or an empty range where it was.
func (p *Place) In(doc *crdt.Doc) (from, to int) {
	if p.IsMetBy(doc.Version()) {
		return p.Passage().In(doc)
	}
	from = doc.LineStart(min(int(p.Line), doc.Lines()-1))
	return from, from
}

// Shown is the quote, which ends in … if it is not the whole passage.
func (p *Place) Shown() string {
	if utf8.RuneCountInString(p.Quote) < int(p.Length) {
		return p.Quote + "…"
	}
	return p.Quote
}

// Excerpt is a range of a text, cut as a quote is.
func Excerpt(doc *crdt.Doc, from, to int) string {
	quote := clipped(doc.Slice(from, min(to, from+MaxQuote)))
	return (&Place{Quote: quote, Length: int32(to - from)}).Shown()
}

// Find looks for a passage that has gone from a position, since an undo, a paste or a checkout brings text back under
// new IDs. It never takes a copy that was there before: the quote must be the only one, as it was, or be back in its place.
// It returns an empty range at that position if there is none.
func (p *Place) Find(doc *crdt.Doc, text string, was int) (from, to int) {
	if strings.Count(text, p.Quote) != int(p.Count) {
		return was, was
	}
	rest := text
	for range p.Before + 1 {
		_, rest, _ = strings.Cut(rest, p.Quote)
	}
	from = utf8.RuneCountInString(text[:len(text)-len(rest)-len(p.Quote)])
	to = min(from+int(p.Length), doc.Len())
	between := doc.Slice(min(was, to), max(was, from))
	if p.Count > 1 && doc.LineOf(was) != doc.LineOf(from) && (was < from || was > to) && strings.TrimSpace(between) != "" {
		return was, was
	}
	return from, to
}
