package p2p

import (
	"github.com/esbt-edit/esbt-edit/internal/joining"
	"github.com/esbt-edit/esbt-edit/internal/network/roster"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// Network is all that a room sees of the network, beside its channels. Node documents the methods.
type Network interface {
	Status() Status
	Changed(channel string)
	Close() error

	NameSite(site uint64, name string)
	Author(site uint64) string

	Admit(fingerprint string, yes bool)
	SetViewer(fingerprint string, viewer bool) error
	Remove(fingerprint string) error
	Revoke(id string)
	MarkRead(id string)

	Offer(terms joining.Terms, origins []string) (joining.Invitation, error)
	SetRelay(address string) error
	Reach() joining.Reach
}

// Starter starts a Network. LibP2P is the real one.
type Starter interface {
	// IsViewer reports, ahead of Start, whether this device may only watch.
	IsViewer(Config) (bool, error)
	Start(Config) (Network, error)
}

// LibP2P starts a Node.
type LibP2P struct{}

// IsViewer reads the Ledger, and writes nothing.
func (LibP2P) IsViewer(cfg Config) (bool, error) {
	if cfg.Invite == "" && roster.NeverViewer(cfg.Ledger, cfg.Room, cfg.DeviceKey) {
		return false, nil
	}
	members, err := roster.Peek(cfg.Ledger, cfg.Room, cfg.DeviceKey)
	if err != nil {
		return false, err
	}
	if token, err := wire.ParseToken(cfg.Invite); err == nil {
		members.Expect(token)
	}
	return members.Watching(), nil
}

// Start is the function Start.
func (LibP2P) Start(cfg Config) (Network, error) {
	node, err := Start(cfg)
	if err != nil {
		return nil, err
	}
	return node, nil
}
