package p2p

import (
	"errors"

	"github.com/libp2p/go-libp2p/core/protocol"

	"github.com/esbt-edit/esbt-edit/internal/network/docnet"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// A room is one text or a folder. The two kinds never share a link, and part at the
// hello, before either has recorded anything. Only an undecided room gets as far as
// the verdicts, so that it takes its kind from an accepted peer and not from a stranger.

const (
	errIsFolder  = mismatch("has a folder in this room, and here it is one text: use another room name")
	errIsOneText = mismatch("has one text in this room, and here it is a folder: use another room name")
	errNoFolders = mismatch("runs an older esbt-edit, which cannot share a folder: upgrade it there")
)

var errOtherKind = errors.New("one has a folder, the other one text")

func (n *Node) linkProtocol() protocol.ID {
	if n.folder != nil {
		return wire.FolderLinkProtocol
	}
	return wire.LinkProtocol
}

func (n *Node) undecided() bool {
	newcomer, ok := n.cfg.Replica.(docnet.Newcomer)
	return ok && newcomer.Undecided()
}

// otherKind is what we say of a peer whose room is not of our kind.
func (n *Node) otherKind() mismatch {
	if n.folder != nil {
		return errIsOneText
	}
	return errIsFolder
}

// refuseKind returns the verdict that turns a dialler away and the cause to show here, or "" if it may go on.
func (n *Node) refuseKind(dialled protocol.ID, hello wire.Hello) (wire.Verdict, mismatch) {
	switch {
	case dialled == n.linkProtocol():
		return wire.Verdict{}, ""
	case n.folder != nil && hello.About == nil: // in words that it knows
		return wire.Verdict{Standing: wire.OtherProtocol, Protocol: wire.FolderProtocol}, errNoFolders
	case n.folder != nil && hello.About.Undecided, n.folder == nil && ask(n, n.undecided):
		return wire.Verdict{}, ""
	}
	return wire.Verdict{Standing: wire.OtherKind}, n.otherKind()
}

func (n *Node) sameKind(l *link) bool {
	return (n.folder != nil) == (l.hello.About != nil && l.hello.About.Folder)
}

// mayShareKind reports whether the link's two rooms are of one kind, or one of them may still change.
func (n *Node) mayShareKind(l *link) bool {
	return n.sameKind(l) || n.undecided() || n.folder != nil && l.about != nil && l.about.Undecided
}

// learnKind takes the place of admission on a link between the two kinds.
func (n *Node) learnKind() {
	if newcomer, ok := n.cfg.Replica.(docnet.Newcomer); ok {
		n.foundFolder.Do(newcomer.FoundFolder)
	}
}
