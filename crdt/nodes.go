package crdt

// This file changes nodes, and keeps the tree, the index by ID and the arena in step.

// absorbs reports whether text that starts at w continues n's run, and fits in its node.
func (n *node) absorbs(w weight, text string) bool {
	return n.end() == w.c && n.lane.hash == w.lane.hash && n.size()+len(text) <= maxPiece
}

// addText puts a run between two neighbours, which may be nil, and returns the node in which it ends.
func (d *Doc) addText(prev, next *node, first weight, text string, chars int) *node {
	if prev != nil && prev.absorbs(first, text) {
		if joined := d.arena.join(prev.text(), text, d.revision); joined != "" {
			d.tree.setText(prev, joined, chars, countLines(text))
			return prev
		}
	}
	if len(text) >= shareFrom && d.tree.chars == 0 {
		return d.fill([]run{{first.lane, first.c, text, chars}}, len(text))
	}
	for len(text) > maxPiece {
		piece := headBytes(text, maxPiece)
		count := countChars(piece)
		prev = d.addNode(prev, next, first, piece, count)
		first.c, text, chars = prev.end(), text[len(piece):], chars-count
	}
	return d.addNode(prev, next, first, text, chars)
}

func (d *Doc) addNode(prev, next *node, first weight, text string, chars int) *node {
	n := d.tree.newNode()
	n.lane, n.c = first.lane, first.c
	d.tree.insertBetween(prev, n, next)
	d.tree.setText(n, d.arena.store(text), chars, countLines(text))
	d.sites.add(n)
	return n
}

func (d *Doc) removeNode(prev, n *node) {
	if d.arena.sweep == n {
		d.arena.sweep = n.next()
	}
	d.sites.remove(n)
	d.tree.remove(prev, n)
}

// fill gives a document with no text its runs, and returns the last node. It shares their text, of so many bytes.
func (d *Doc) fill(runs []run, size int) *node {
	d.arena.held += size
	d.sites.indexed = false
	return d.tree.fill(runs, size)
}

// split makes offset the end of n, which may be nil, so that text can go there. It returns the node that then follows.
//
//	c=7 "hello"   →   c=7 "he"   c=9 "llo"
func (d *Doc) split(n *node, offset int) *node {
	if n == nil || offset == n.chars() {
		return d.tree.after(n)
	}
	tail, text, lines := d.tree.newNode(), n.text()[n.byteOffset(offset):], 0
	if n.lines() > 0 {
		lines = countLines(text)
	}
	tail.lane, tail.c = n.lane, n.c+uint64(offset)
	tail.hold(text, n.chars()-offset, lines)
	d.tree.splitOff(n, tail)
	d.sites.add(tail)
	return tail
}

// rejoin undoes a split, if next continues n. Either may be nil.
func (d *Doc) rejoin(n, next *node) {
	if n == nil || next == nil || !n.absorbs(next.weight(0), next.text()) {
		return
	}
	if joined := d.arena.join(n.text(), next.text(), d.revision); joined != "" {
		chars, lines := next.chars(), next.lines()
		d.removeNode(n, next)
		d.tree.setText(n, joined, chars, lines)
	}
}

// erase removes part of a node. It leaves the finger on that node, or on the one before if that was all of it.
func (d *Doc) erase(part nodeSlice) {
	n := part.node
	if part.to-part.from < n.chars() {
		d.finger = n
		d.trim(part)
		return
	}
	prev, next := n.prev(), n.next()
	d.removeNode(prev, n)
	d.finger = prev
	d.rejoin(prev, next)
}

// trim removes part of a node, but not all.
func (d *Doc) trim(part nodeSlice) {
	n, from, to := part.node, part.from, part.to
	if n.chars() != n.size() {
		from, to = skipChars(n.text(), from), skipChars(n.text(), to)
	}
	gone, kept := n.text()[from:to], n.text()[:from]
	if part.from == 0 {
		kept = n.text()[to:]
		n.c += uint64(part.to)
	} else if part.to < n.chars() {
		d.split(n, part.to)
	}
	lines := 0
	if n.lines() > 0 {
		lines = countLines(gone)
	}
	d.tree.setText(n, kept, part.from-part.to, -lines)
}
