package p2p

import (
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// finding is the part of a Node's state that is about addresses that worked.
type finding struct{}

// linked notes that l's peer has been admitted.
func (n *Node) linked(l *link) {
	for _, t := range n.targets {
		if t.id == l.id {
			t.device = l.fingerprint
		}
	}
}

const errStranger = mismatch("is no longer a device of this room: name it with --peer to meet it")

// expected refuses a stranger at an address that only our memory led us to.
// Nobody asked for that meeting, so even an open room does not let it in.
func (n *Node) expected(id peer.ID, hello wire.Hello) error {
	fingerprint := wire.Fingerprint(hello.Device)
	return ask(n, func() error {
		var devices []string
		for _, t := range n.targets {
			if t.id == id && t.source != remembered {
				return nil
			} else if t.id == id {
				devices = append(devices, t.device)
			}
		}
		if len(devices) == 0 || slices.Contains(devices, fingerprint) {
			return nil
		}
		return errStranger
	})
}
