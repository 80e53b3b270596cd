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
	n.child[onLeft].prefetch()
	n.child[onRight].prefetch()
}

// prefetchAround is for a node that was found by ID, and so with none of its surroundings.
func (n *node) prefetchAround() {
	n.lane.prefetch()
	n.child[onRight].prefetch()
	n.parent.prefetch()
	n.lane.parent.prefetch()
	if n.child[onRight] != nil {
		n.child[onRight].prefetchBelow()
	}
	if n.parent != nil {
		n.parent.parent.prefetch()
		n.parent.lane.prefetch()
	}
}

// cachedNodes is about as many nodes, with their lanes, as stay in a processor's cache.
const cachedNodes = 8192

// next is n.next. In a large tree it also loads the nodes beside the way down and those above n, which an insert between the two will need.
func (t *tree) next(n *node) *node {
	if t.nodes < cachedNodes || n.child[onRight] == nil {
		return n.next()
	}
	above := n.parent
	for n = n.child[onRight]; ; n = n.child[onLeft] {
		n.prefetchBelow()
		if above != nil {
			above = above.parent
			above.prefetch()
		}
		if n.child[onLeft] == nil {
			return n
		}
	}
}
