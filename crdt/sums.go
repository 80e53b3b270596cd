package crdt

// This file keeps the nodes' sums. They are right but for one debt: the nodes
// above tree.changed still count it as it was, and are owed the difference. The
// debt moves on with the edits, so those near each other never walk to the root.

// settle makes every sum right. Call it before reading one.
func (t *tree) settle() {
	if t.owedChars|t.owedLines != 0 {
		t.changed.addAbove(nil, t.owedChars, t.owedLines)
		t.owedChars, t.owedLines = 0, 0
	}
}

// turnTo makes n the node that is being changed.
func (t *tree) turnTo(n *node) {
	if t.changed != n {
		t.settle()
		t.changed = n
	}
}

// turnOn takes the debt from prev, if that has it, to n, the node after it.
func (t *tree) turnOn(prev, n *node) {
	if prev != nil && t.changed == prev {
		shiftSums(prev, n, -t.owedChars, -t.owedLines)
		t.changed = n
	}
}

// shiftSums counts some of n's text as that of next, the node after it. One of the two lies below the other.
func shiftSums(n, next *node, chars, lines int) {
	if n.child[onRight] != nil {
		next.addAbove(n, chars, lines)
	} else {
		next.addLeft(-chars, -lines)
	}
}

// counted returns the code points and newlines that the sums above n take it to have.
func (t *tree) counted(n *node) (chars, lines int) {
	if n == t.changed {
		return n.chars() - t.owedChars, n.lines() - t.owedLines
	}
	return n.chars(), n.lines()
}

// owe notes by how much the node that is being changed has grown.
func (t *tree) owe(bytes, chars, lines int) {
	t.bytes += bytes
	t.chars += chars
	t.lines += lines
	t.owedChars += chars
	t.owedLines += lines
}

// addAbove corrects the sums of n's ancestors below top.
func (n *node) addAbove(top *node, chars, lines int) {
	for ; n.parent != top; n = n.parent {
		left := n.hand().leftMask()
		n.parent.addLeft(chars&left, lines&left)
	}
}
