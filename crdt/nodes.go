package crdt

// This file changes nodes, and keeps the tree, the index by ID and the arena in step.

// absorbs reports whether text that starts at w continues n's run, and fits in its node.
func (n *node) absorbs(w weight, text string) bool {
	return n.end() == w.c && n.lane.hash == w.lane.hash && len(n.text)+len(text) <= maxPiece
}

// addText puts a run after prev, or first if prev is nil, and returns the node in which it ends.
func (d *Doc) addText(prev *node, first weight, text string, chars int) *node {
	if prev != nil && prev.absorbs(first, text) {
		d.tree.setText(prev, d.arena.join(prev.text, text), chars, countLines(text))
		return prev
	}
	for len(text) > maxPiece {
		piece := headBytes(text, maxPiece)
		count := countChars(piece)
		prev = d.addNode(prev, first, piece, count)
		first.c, text, chars = prev.end(), text[len(piece):], chars-count
	}
	return d.addNode(prev, first, text, chars)
}

func (d *Doc) addNode(prev *node, first weight, text string, chars int) *node {
	n := &node{lane: first.lane, c: first.c}
	d.tree.insertAfter(prev, n)
	d.tree.setText(n, d.arena.store(text), chars, countLines(text))
	d.sites.add(n)
	return n
}

func (d *Doc) removeNode(n *node) {
	d.sites.remove(n)
	d.tree.remove(n)
}

// fill gives an empty document its runs, sharing their text. It is several times as quick as adding each.
func (d *Doc) fill(runs []run) {
	nodes := make([]*node, 0, len(runs))
	for i := range runs {
		r := &runs[i]
		for c, text := r.c, r.text; text != ""; {
			piece := headBytes(text, maxPiece)
			n := &node{lane: r.lane, c: c, text: piece, chars: uint16(r.chars), lines: uint16(countLines(piece))}
			if len(piece) < len(r.text) {
				n.chars = uint16(countChars(piece))
			}
			nodes, c, text = append(nodes, n), n.end(), text[len(piece):]
		}
	}
	d.tree.build(nodes)
	d.sites.index(nodes)
}

// split makes offset the end of n, which may be nil, so that text can go there.
//
//	c=7 "hello"   →   c=7 "he"   c=9 "llo"
func (d *Doc) split(n *node, offset int) {
	if n == nil || offset == int(n.chars) {
		return
	}
	tail := &node{lane: n.lane, c: n.c + uint64(offset), text: n.text[n.byteOffset(offset):], chars: n.chars - uint16(offset)}
	if n.lines > 0 {
		tail.lines = uint16(countLines(tail.text))
	}
	d.tree.splitOff(n, tail)
	d.sites.add(tail)
}

// rejoin undoes a split, if next continues n. Either may be nil.
func (d *Doc) rejoin(n, next *node) {
	if n != nil && next != nil && n.absorbs(next.weight(0), next.text) {
		text, chars, lines := next.text, int(next.chars), int(next.lines)
		d.removeNode(next)
		d.tree.setText(n, d.arena.join(n.text, text), chars, lines)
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
