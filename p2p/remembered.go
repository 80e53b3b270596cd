package p2p

import (
	"errors"
	"maps"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/esbt-edit/esbt-edit/internal/member"
	"github.com/esbt-edit/esbt-edit/internal/network/addressbook"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// finding is the part of a Node's state that is about addresses that worked.
type finding struct {
	workedMu sync.Mutex          // keepLedger takes from worked, also after run has ended
	worked   []addressbook.Entry // not stored yet
}

// linked notes that l's peer has been admitted.
func (n *Node) linked(l *link) {
	for _, t := range n.targets {
		if t.id != l.id {
			continue
		}
		n.reached(t)
		// Of the addresses that it announced, only the one that we dialled is known to work.
		if t.source == announced && l.path == plain && l.dialled && l.Device != n.fingerprint {
			n.remember(transport.At(transport.AddrPort(l.conn.RemoteMultiaddr())), l.Device, false)
		}
	}
}

// reached notes that t leads into the room, if the process that answered there is in it.
func (n *Node) reached(t *target) {
	p := n.people[wire.Sum([]byte(t.id))]
	if p == nil {
		return
	}
	t.device = p.Fingerprint
	if t.source == named || t.source == remembered {
		n.remember(t.addrs[0], t.device, t.source == named || t.given)
	}
	if t.source == atGate {
		n.gates.farLed.Store(true)
		n.unsaved.Raise()
	}
}

func (n *Node) remember(addr transport.Address, device string, given bool) {
	n.workedMu.Lock()
	defer n.workedMu.Unlock()
	n.worked = append(n.worked, addressbook.Entry{Address: addr.Spec(), Device: device, Worked: time.Now(), Given: given})
	n.unsaved.Raise()
}

// storeAddresses waits for the disk. What it cannot store is not kept: the next link notes it again.
func (n *Node) storeAddresses() {
	n.storeGate()
	n.workedMu.Lock()
	worked := n.worked
	n.worked = nil
	n.workedMu.Unlock()
	if len(worked) == 0 {
		return
	}
	if err := addressbook.Add(n.cfg.Ledger, time.Now(), worked...); err != nil {
		n.log.Warn("cannot remember an address", "cause", err)
	}
}

// loadAddresses waits for the disk. It runs again and again, since a command may forget an address.
func (n *Node) loadAddresses() {
	if book, err := addressbook.Read(n.cfg.Ledger, time.Now()); err == nil {
		n.post(func() { n.recall(book) })
	}
}

// recall makes the remembered targets match the book.
func (n *Node) recall(book []addressbook.Entry) {
	const prefix, refreshAfter = "remembered ", 24 * time.Hour
	current, added := map[string]bool{}, false
	for _, e := range book {
		addr, _ := transport.ParsePeer(e.Address) // the book has checked it
		twin := n.targetAt(addr)
		if twin != nil && time.Since(e.Worked) > refreshAfter {
			n.reached(twin) // or a link that lasts for months would outlive its entry
		}
		if n.cfg.NoDiscovery || n.unwelcome(e.Device) || twin != nil && twin.source == named {
			continue
		}
		key := prefix + e.Address
		current[key] = true
		if n.targets[key] == nil {
			n.targets[key], added = &target{source: remembered, addrs: []transport.Address{addr}, id: n.announcedAt(addr), since: time.Now()}, true
		}
		n.targets[key].device, n.targets[key].given = e.Device, e.Given
	}
	maps.DeleteFunc(n.targets, func(key string, t *target) bool { return t.source == remembered && !current[key] })
	if added {
		n.dial()
	}
}

// targetAt returns the named or else the remembered target with this address, or nil.
func (n *Node) targetAt(addr transport.Address) (found *target) {
	for _, t := range n.targets {
		if t.source == named && t.addrs[0] == addr {
			return t
		}
		if t.source == remembered && t.addrs[0] == addr {
			found = t
		}
	}
	return found
}

func (n *Node) unwelcome(fingerprint string) bool {
	state := n.roster.Device(fingerprint).State
	return state == member.Removed || state == member.Refused
}

var errOtherNetwork = errors.New("it is on a network where we do not listen")

const errStranger = mismatch("is another device than last time: name it with --peer to meet it")

// expected refuses a stranger at an address that only our memory led us to.
// Nobody asked for that meeting, so even an open room does not let it in.
func (n *Node) expected(id peer.ID, hello wire.Hello) error {
	fingerprint := wire.Fingerprint(hello.Device)
	return ask(n, func() error {
		for _, t := range n.targets {
			if t.id == id && (t.source != remembered || t.device == fingerprint) {
				return nil
			}
		}
		if state := n.roster.Device(fingerprint).State; state == member.Member || state == member.Viewer {
			return nil
		}
		return errStranger
	})
}
