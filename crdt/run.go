package crdt

// A run is characters of one lane with consecutive c. It is never empty.
type run struct {
	lane  *lane
	c     uint64
	text  string
	chars int
}

func (r *run) first() weight { return weight{r.lane, r.c} }
func (r *run) end() uint64   { return r.c + uint64(r.chars) }
func (r *run) ids() idRange  { return idRange{r.lane.site, r.c, r.end()} }

// take cuts the first chars code points off r, and returns them.
func (r *run) take(chars int) run {
	size := chars
	if r.chars != len(r.text) {
		size = skipChars(r.text, chars)
	}
	return r.takeText(r.text[:size], chars)
}

// takeBytes is take for as many code points as fit in limit bytes.
func (r *run) takeBytes(limit int) run {
	head := headBytes(r.text, limit)
	if r.chars == len(r.text) {
		return r.takeText(head, len(head))
	}
	return r.takeText(head, countChars(head))
}

func (r *run) takeText(text string, chars int) run {
	head := run{r.lane, r.c, text, chars}
	r.c, r.text, r.chars = head.end(), r.text[len(text):], r.chars-chars
	return head
}

func textSize(runs []run) int {
	size := 0
	for i := range runs {
		size += len(runs[i].text)
	}
	return size
}

func (s nodeSlice) ids() idRange {
	return idRange{s.lane.site, s.c + uint64(s.from), s.c + uint64(s.to)}
}

func (s nodeSlice) run() run {
	return run{s.lane, s.c + uint64(s.from), s.text()[s.byteOffset(s.from):s.byteOffset(s.to)], s.to - s.from}
}

func (n *node) whole() run { return run{n.lane, n.c, n.text(), n.chars()} }
