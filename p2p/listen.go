package p2p

import (
	"context"
	"fmt"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/network/lan"
	"github.com/esbt-edit/esbt-edit/internal/network/roster"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
)

func (n *Node) listen() error {
	for _, s := range n.cfg.Listen {
		addr, err := transport.ParseAddress(s)
		if err != nil {
			return err
		}
		bound, err := n.host.Listen(addr)
		if err != nil {
			return err
		}
		n.bound = append(n.bound, bound...)
	}
	if len(n.cfg.Listen) == 0 {
		if err := n.listenAtDefault(); err != nil {
			return err
		}
	}
	n.bound = slices.Compact(n.bound) // TCP and QUIC may have been named one by one
	for _, at := range n.bound {
		n.log.Info("listening", "addr", at.String())
	}
	if cause := n.host.NoUDP(); cause != nil {
		n.report(fmt.Sprintf("using TCP alone, since UDP cannot be opened: %v", cause))
	}
	return nil
}

func (n *Node) listenAtDefault() (err error) {
	for _, port := range append(lan.Ports(n.room), 0) {
		if n.bound, err = n.host.Listen(transport.Address{Port: uint16(port), TCP: true, QUIC: true}); err == nil {
			return nil
		}
		n.sparePort = true
	}
	return err
}

const ledgerInterval = 2 * pulse.Step

// keepLedger does the Node's waiting for the disk: it stores the roster and the
// addresses that worked, picks up what commands and other editors change,
// and leaves word of where we listen.
func (n *Node) keepLedger() {
	defer n.noteListening(false, func(l roster.Listening) bool { return slices.Equal(l.Bound, n.bound) })
	defer n.storeAddresses()
	var failing bool
	var waiting chan<- struct{}
	for round := 0; ; round++ {
		n.reviseKeys()
		if round%8 == 0 {
			n.noteListening(true, func(l roster.Listening) bool { return !l.Running || round == 0 && !n.sparePort })
		}
		n.storeAddresses()
		if round%4 == 0 {
			n.loadAddresses()
		}
		before := n.roster.Len()
		err := n.roster.Sync()
		if err != nil && !failing {
			n.log.Error("cannot use the store", "cause", err)
		}
		failing = err != nil
		if n.roster.Len() != before {
			n.revised.Raise()
		}
		if waiting != nil {
			close(waiting)
			waiting = nil
		}
		select {
		case <-n.ctx.Done():
			return
		case <-pulse.After(ledgerInterval):
		case <-n.unsaved:
		case waiting = <-n.reread:
		}
	}
}

// lookForInvite rereads the ledger when a peer shows an invite, since
// `esbt-edit invite` may have made or revoked it a moment ago.
func (n *Node) lookForInvite(id string) {
	if id == "" {
		return
	}
	ctx, cancel := context.WithTimeout(n.ctx, settleFor)
	defer cancel()
	read := make(chan struct{})
	select {
	case n.reread <- read:
	case <-ctx.Done():
	}
	select {
	case <-read:
	case <-ctx.Done():
	}
}

func (n *Node) noteListening(running bool, replaces func(roster.Listening) bool) {
	stored, err := roster.ReadListening(n.cfg.Ledger)
	if err == nil && replaces(stored) {
		err = roster.Listening{Bound: n.bound, Running: running}.Write(n.cfg.Ledger)
	}
	if err != nil {
		n.log.Debug("cannot note where we listen", "cause", err)
	}
}
