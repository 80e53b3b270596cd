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

func (s nodeSlice) ids() idRange {
	return idRange{s.lane.site, s.c + uint64(s.from), s.c + uint64(s.to)}
}

func (s nodeSlice) run() run {
	return run{s.lane, s.c + uint64(s.from), s.text[s.byteOffset(s.from):s.byteOffset(s.to)], s.to - s.from}
}

func (n *node) whole() run { return run{n.lane, n.c, n.text, int(n.chars)} }

// absorbs reports whether r continues n's run, and fits in its node.
func (n *node) absorbs(r run) bool {
	return n.end() == r.c && n.lane.hash == r.lane.hash && len(n.text)+len(r.text) <= maxPiece
}

// addRun puts r after prev, or first if prev is nil, and returns the node in which it ends.
func (d *Doc) addRun(prev *node, r run) *node {
	if prev != nil && prev.absorbs(r) {
		d.tree.setText(prev, d.arena.join(prev.text, r.text), r.chars, countLines(r.text))
		return prev
	}
	for r.chars > 0 {
		piece := r.takeBytes(maxPiece)
		piece.text = d.arena.join("", piece.text)
		prev = d.addNode(prev, piece, countLines(piece.text))
	}
	return prev
}

func (d *Doc) addNode(prev *node, r run, lines int) *node {
	n := &node{lane: r.lane, c: r.c}
	d.tree.insertAfter(prev, n)
	d.tree.setText(n, r.text, r.chars, lines)
	d.sites.of(r.lane.site).live.insert(r.c, n)
	return n
}

func (d *Doc) removeNode(n *node) {
	live := &d.sites.of(n.lane.site).live
	live.remove(live.seek(n.c))
	d.tree.remove(n)
}

// split makes offset the end of n, which may be nil, so that text can go there.
//
//	c=7 "hello"   →   c=7 "he"   c=9 "llo"
func (d *Doc) split(n *node, offset int) {
	if n == nil || offset == int(n.chars) {
		return
	}
	tail := n.whole()
	head := tail.take(offset)
	lines := 0
	if n.lines > 0 {
		lines = countLines(tail.text)
	}
	d.tree.setText(n, head.text, -tail.chars, -lines)
	d.addNode(n, tail, lines)
}

// rejoin undoes a split, if next continues n. Either may be nil.
func (d *Doc) rejoin(n, next *node) {
	if n == nil || next == nil {
		return
	}
	if r := next.whole(); n.absorbs(r) {
		d.removeNode(next)
		d.addRun(n, r)
	}
}

// erase removes part of the finger's node. If that is all of it, the finger moves to the node before.
func (d *Doc) erase(part nodeSlice) {
	n := part.node
	if part.to-part.from == int(n.chars) {
		prev, next := n.prev(), n.next()
		d.removeNode(n)
		if d.finger = prev; prev != nil && d.fingerStart != nowhere {
			d.fingerStart -= int(prev.chars)
		}
		d.rejoin(prev, next)
		return
	}
	from, to := n.byteOffset(part.from), n.byteOffset(part.to)
	gone, kept := n.text[from:to], n.text[:from]
	if part.from == 0 {
		kept = n.text[to:]
		n.c += uint64(part.to)
	} else {
		d.split(n, part.to)
	}
	d.tree.setText(n, kept, part.from-part.to, -countLines(gone))
}
