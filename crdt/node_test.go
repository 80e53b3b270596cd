package crdt

import (
	"math"
	"strings"
	"testing"
	"unsafe"
)

func TestANodeFitsACacheLineAndKeepsItsCountsApart(t *testing.T) {
	var n node
	if size := unsafe.Sizeof(n); size > 64 {
		t.Errorf("a node takes %d bytes", size)
	}
	const large = min(math.MaxInt, 1<<39-1)
	full := strings.Repeat("\n", maxPiece)
	n.addLeft(large, large)
	n.setRed(true)
	n.hold(full, maxPiece, maxPiece)
	if n.text() != full || n.chars() != maxPiece || n.lines() != maxPiece || n.leftChars() != large || n.leftLines() != large || !n.isRed() {
		t.Errorf("at their largest the counts read %+v", n)
	}
	n.hold("é", 1-maxPiece, -maxPiece)
	n.setRed(false)
	n.addLeft(3-large, 2-large)
	if n.text() != "é" || n.chars() != 1 || n.lines() != 0 || n.leftChars() != 3 || n.leftLines() != 2 || n.isRed() {
		t.Errorf("after shrinking the counts read %+v", n)
	}
}
