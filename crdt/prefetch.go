package crdt

import "runtime"

// Scattered edits spend most of their time waiting for memory, and several loads wait no
// longer than one. So a search loads early what it may need next. Go has no prefetch
// instruction, but KeepAlive stops the compiler from dropping a load that nothing uses.

func (l *lane) prefetch() {
	if l != nil {
		runtime.KeepAlive(l.parent)
	}
}

func (n *node) prefetch() {
	if n != nil {
		runtime.KeepAlive(n.parent)
	}
}

// prefetchBelow loads n's lane and both children. The one that a search passes by is what rebalancing looks at.
func (n *node) prefetchBelow() {
	n.lane.prefetch()
	n.left.prefetch()
	n.right.prefetch()
}

// prefetchAround is for a node that was found by ID, and so with none of its surroundings.
func (n *node) prefetchAround() {
	n.lane.prefetch()
	n.right.prefetch()
	n.parent.prefetch()
	n.lane.parent.prefetch()
	if n.right != nil {
		n.right.prefetchBelow()
	}
	if n.parent != nil {
		n.parent.parent.prefetch()
		n.parent.lane.prefetch()
	}
}

// nextForInsert is next. It also loads the nodes beside the way down and those above n, which an insert between the two will need.
func (n *node) nextForInsert() *node {
	if n.right == nil {
		return n.next()
	}
	above := n.parent
	for n = n.right; ; n = n.left {
		n.prefetchBelow()
		if above != nil {
			above = above.parent
			above.prefetch()
		}
		if n.left == nil {
			return n
		}
	}
}
