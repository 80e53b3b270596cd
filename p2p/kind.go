package p2p

import (
	"errors"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// A room is one text or a folder. The two kinds never share a link, and part at the
// hello, before either has recorded anything. Only an undecided room gets as far as
// the verdicts, so that it takes its kind from an accepted peer and not from a stranger.

const (
	errIsFolder  = mismatch("has a folder in this room, and here it is one text: use another room name")
	errIsOneText = mismatch("has one text in this room, and here it is a folder: use another room name")
)

var errOtherKind = errors.New("one has a folder, the other one text")

func (n *Node) kind() (folder, undecided bool) {
	if n.folder == nil {
		return false, n.cfg.Replica.Undecided()
	}
	return n.folder.engine.Kind()
}

func (n *Node) isFolder() bool {
	folder, _ := n.kind()
	return folder
}

func (n *Node) undecided() bool {
	_, undecided := n.kind()
	return undecided
}

// otherKind is what we say of a peer whose room is not of our kind.
func (n *Node) otherKind() mismatch {
	if n.isFolder() {
		return errIsOneText
	}
	return errIsFolder
}

func (n *Node) sameKind(l *link) bool { return n.isFolder() == l.hello.About.Folder }

// mayShareKind reports whether a peer's room is of our kind, or one of the two may still change.
func (n *Node) mayShareKind(theirs wire.About) bool {
	if n.isFolder() {
		return theirs.Folder || theirs.Undecided
	}
	return !theirs.Folder || n.undecided()
}

// learnKind takes the place of admission on a link between the two kinds.
func (n *Node) learnKind() {
	if n.folder == nil {
		n.foundFolder.Do(n.cfg.Replica.FoundFolder)
	} else if !n.isFolder() {
		n.foundFolder.Do(n.folder.engine.FoundFolder)
	}
}
