package threeway

import (
	"iter"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// context is how many lines before the first change and after the last are read.
const context = 200

// weave is the three texts and the CRDT's merge of them, around all that changed.
// Each ends in one more line end than it really has, so that every line has one.
type weave struct {
	doc       *crdt.Doc // the CRDT's merge
	pieces    []*piece
	texts     [3]text
	merged    string
	pos, line int // at which it begins in the document
}

func newWeave(merged *crdt.Doc, changed []*piece, whole bool, standIn func(crdt.Span) *piece) *weave {
	w, end := &weave{doc: merged}, merged.Len()
	if !whole {
		w.line = max(0, merged.LineOf(changed[0].pos)-context)
		w.pos = merged.LineStart(w.line)
		if after := merged.LineOf(changed[len(changed)-1].end()) + context; after < merged.Lines() {
			end = merged.LineStart(after) - 1
		}
	}
	pos, all := w.pos, [3]bool{true, true, true}
	commonUpTo := func(to int) {
		if to > pos {
			w.pieces = append(w.pieces, &piece{text: merged.Slice(pos, to), in: all, live: true, pos: pos, ids: crdt.Span{Len: to - pos}})
		}
	}
	for _, p := range changed {
		commonUpTo(p.pos)
		w.pieces, pos = append(w.pieces, p), max(pos, p.end())
	}
	commonUpTo(end)
	w.findReplacements()
	w.findSeams(standIn)
	w.pieces = append(w.pieces, &piece{text: "\n", in: all, live: true, pos: end})
	w.restoreLineEnds()
	w.keepBlankLines()

	var live strings.Builder
	for _, p := range w.pieces {
		p.at = live.Len()
		if p.live {
			live.WriteString(p.text)
		}
	}
	w.merged = live.String()
	for s := range w.texts {
		w.texts[s] = newText(w.pieces, side(s))
	}
	return w
}

// findReplacements drops the stand-ins that have no text, and marks the new text beside them.
func (w *weave) findReplacements() {
	isLost := func(p *piece) bool { return p.text == "" }
	for rest := w.pieces; len(rest) > 0; {
		count := slices.IndexFunc(rest, func(p *piece) bool { return p.in[base] && (p.live || inkOf(p.text) != "") })
		if count < 0 {
			count = len(rest)
		}
		lost := slices.ContainsFunc(rest[:count], isLost)
		for _, p := range rest[:count] {
			p.replaces = lost
		}
		rest = rest[min(count+1, len(rest)):]
	}
	w.pieces = slices.DeleteFunc(w.pieces, isLost)
}

// restoreLineEnds keeps the base from joining two lines that are apart on both sides. Either one side removed
// the first and both deleted its end, or two corrections each wrote that end.
func (w *weave) restoreLineEnds() {
	var all []*piece
	var last [3]*piece // by side
	endsLine := func(s side) bool { return last[s] == nil || strings.HasSuffix(last[s].text, "\n") }
	for _, p := range w.pieces {
		isJoined := p.in[left] && p.in[right] && endsLine(left) && endsLine(right) && !endsLine(base)
		if isJoined && (!last[base].live || last[left].byCorrection() && last[right].byCorrection()) {
			all = append(all, &piece{text: "\n", in: [3]bool{base: true}, pos: p.pos})
		}
		for s, has := range p.in {
			if has {
				last[s] = p
			}
		}
		all = append(all, p)
	}
	w.pieces = all
}

// keepBlankLines is for a line end that one side's correction moved with its line, while
// the other side has made a blank line of it, or has moved the line without it. The base had no such blank line.
func (w *weave) keepBlankLines() {
	endsLine := func(p *piece) bool { return p != nil && p.live && strings.HasSuffix(p.text, "\n") }
	var before, inBase *piece
	for _, p := range w.pieces {
		if p.text == "\n" && p.seam && !p.live && p.byCorrection() && (endsLine(before) || endsLine(inBase)) {
			p.in[base] = false
		} else if p.in[base] {
			inBase = p
		}
		before = p
	}
}

// findSeams looks for neighbours in the base that were not written one after the other. Only between those can
// something have stood that both sides deleted. If that is known to have begun within a line, it gets a stand-in.
func (w *weave) findSeams(standIn func(crdt.Span) *piece) {
	kept := map[crdt.Span]bool{}
	for _, p := range w.pieces {
		kept[crdt.Span{Site: p.ids.Site, Counter: p.ids.Counter, Len: 1}] = true
		kept[crdt.Span{Site: p.ids.Site, Counter: p.ids.Counter + uint64(p.ids.Len) - 1, Len: 1}] = true
	}
	var all []*piece
	var next crdt.Span // the ID that would follow the base so far
	from := 0
	for i, p := range w.pieces {
		p.seam = true
		if !p.in[base] {
			all = append(all, p)
			continue
		}
		first, last := p.ids, p.ids
		if p.in[left] && p.in[right] {
			first, last = w.doc.Spans(p.pos, p.pos+1)[0], w.doc.Spans(p.end()-1, p.end())[0]
		}
		for _, between := range w.pieces[from : i+1] {
			between.seam = first.Site != next.Site || first.Counter != next.Counter
		}
		isLost := func(id crdt.Span) bool { return !kept[id] && standIn(id) != nil }
		p.afterLoss = p.seam && (isLost(next) || isLost(crdt.Span{Site: first.Site, Counter: first.Counter - 1, Len: 1}))
		next, from = crdt.Span{Site: last.Site, Counter: last.Counter + uint64(last.Len), Len: 1}, i+1
		all = append(all, p)
		if p.text[len(p.text)-1] != '\n' && !kept[next] {
			if lost := standIn(next); lost != nil {
				all = append(all, lost)
			}
		}
	}
	w.pieces = all
}

// firstID is that of a cut's first character that is not white space. It must have one.
func (w *weave) firstID(c cut) crdt.Span {
	offset := utf8.RuneCountInString(c.text[:c.from+strings.IndexFunc(c.String(), func(r rune) bool { return r > ' ' })])
	if c.live {
		return w.doc.Spans(c.pos+offset, c.pos+offset+1)[0]
	}
	return crdt.Span{Site: c.ids.Site, Counter: c.ids.Counter + uint64(offset), Len: 1}
}

// text is one side's.
type text struct {
	all    string
	pieces []*piece
	starts []int // of each piece, in bytes
}

func newText(pieces []*piece, s side) (t text) {
	var all strings.Builder
	for _, p := range pieces {
		if p.in[s] {
			t.pieces, t.starts = append(t.pieces, p), append(t.starts, all.Len())
			all.WriteString(p.text)
		}
	}
	t.all = all.String()
	return t
}

// excerpt is the bytes [from, to) of a text.
type excerpt struct {
	*text
	from, to int
}

func (e excerpt) String() string { return e.all[e.from:e.to] }

// ink is the excerpt without its white space.
func (e excerpt) ink() string { return inkOf(e.String()) }

func inkOf(s string) string {
	return strings.Map(func(r rune) rune {
		if r <= ' ' {
			return -1
		}
		return r
	}, s)
}

// cut is a part of a piece.
type cut struct {
	*piece
	from, to int
}

func (c cut) String() string { return c.text[c.from:c.to] }

// place is where it lies, or would lie, in the CRDT's merge.
func (c cut) place() int {
	if c.live {
		return c.at + c.from
	}
	return c.at
}

// cuts yields the parts of pieces that the excerpt is made of.
func (e excerpt) cuts() iter.Seq[cut] {
	return func(yield func(cut) bool) {
		i, found := slices.BinarySearch(e.starts, e.from)
		if !found {
			i--
		}
		for from := e.from; from < e.to; i++ {
			start := e.starts[i]
			to := min(e.to, start+len(e.pieces[i].text))
			if !yield(cut{e.pieces[i], from - start, to - start}) {
				return
			}
			from = to
		}
	}
}

// find returns the first cut that passes a test.
func (e excerpt) find(test func(cut) bool) (cut, bool) {
	for c := range e.cuts() {
		if test(c) {
			return c, true
		}
	}
	return cut{}, false
}

func (e excerpt) has(test func(cut) bool) bool {
	_, found := e.find(test)
	return found
}

func isNew(c cut) bool { return !c.in[base] }

func isInked(c cut) bool { return inkOf(c.String()) != "" }

// place is where its ink begins in the CRDT's merge, or without any its first character.
func (e excerpt) place() int {
	c, found := e.find(isInked)
	if !found {
		c, _ = e.find(func(cut) bool { return true })
	}
	return c.place()
}

// firstNew returns the first of its characters that the base lacks, passing over white space if it can.
func (e excerpt) firstNew() (cut, bool) {
	if c, found := e.find(func(c cut) bool { return isNew(c) && isInked(c) }); found {
		return c, true
	}
	return e.find(isNew)
}

// sameCharacters returns the cut that two excerpts both are, if they are one.
func sameCharacters(a, b excerpt) (cut, bool) {
	always := func(cut) bool { return true }
	x, _ := a.find(always)
	y, _ := b.find(always)
	return x, x == y && x.to-x.from == a.to-a.from
}
