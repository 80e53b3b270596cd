package room

import (
	"cmp"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/doc/filesite"
	"github.com/esbt-edit/esbt-edit/internal/network/docnet"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/p2p"
)

// join starts the room's network. Edits typed here have the given site.
func (r *common) join(site uint64, engine docnet.Engine) (err error) {
	defer func() {
		r.joinErr = err
		close(r.joined)
		r.networkStirred()
	}()
	network := r.options.Network
	if network.DeviceKey, err = store.DeviceKey(r.options.DataDir); err != nil {
		return err
	}
	network.Folder = engine
	network.Site, network.Ledger, network.OnChange = site, r.store, r.networkStirred
	r.node, err = r.starter().Start(network)
	return err
}

// awaitJoin returns once join has, with its error.
func (r *common) awaitJoin() error {
	<-r.joined
	return r.joinErr
}

// isViewer asks the store, since the network has yet to start.
func (r *common) isViewer() (bool, error) {
	key, err := store.DeviceKey(r.options.DataDir)
	if err != nil {
		return false, err
	}
	network := r.options.Network
	network.DeviceKey, network.Ledger = key, r.store
	return r.starter().IsViewer(network)
}

func (r *common) starter() p2p.Starter { return cmp.Or[p2p.Starter](r.options.Starter, p2p.LibP2P{}) }

// networkStatus is the part of Status that concerns the room and the people in it.
func (r *common) networkStatus() session.Status {
	network := p2p.Status{Viewer: r.beganAsViewer}
	if node := r.network(); node != nil {
		network = node.Status()
	}
	return session.Status{
		Room:        cmp.Or(r.options.Name, r.options.Network.Room),
		Name:        r.options.Network.Name,
		Fingerprint: network.Fingerprint,
		Viewer:      network.Viewer,
		Open:        r.options.Network.Open,
		Link:        network.Link,
		Progress:    network.Progress,
		Notice:      network.Notice,
		Hint:        network.Hint,
		Peers:       slices.Clone(network.Peers),
		Requests:    network.Requests,
		Invites:     network.Invites,
		Arrivals:    network.Arrivals,
	}
}

// Author names whoever wrote with this site, or returns "".
func (r *common) Author(site uint64) string {
	if filesite.Is(site) {
		return "a file"
	}
	if node := r.network(); node != nil {
		return node.Author(site)
	}
	return ""
}

// Admit answers a device's request to be let in.
func (r *common) Admit(fingerprint string, yes bool) {
	if node := r.network(); node != nil {
		node.Admit(fingerprint, yes)
	}
}

// SetViewer makes a device a viewer, or with false a member.
func (r *common) SetViewer(fingerprint string, viewer bool) error {
	if err := r.awaitJoin(); err != nil {
		return err
	}
	return r.node.SetViewer(fingerprint, viewer)
}

// RemoveDevice shuts a device out.
func (r *common) RemoveDevice(fingerprint string) error {
	if err := r.awaitJoin(); err != nil {
		return err
	}
	return r.node.Remove(fingerprint)
}

// Revoke ends an invite.
func (r *common) Revoke(id string) {
	if node := r.network(); node != nil {
		node.Revoke(id)
	}
}

// MarkRead takes an arrival off the status.
func (r *common) MarkRead(id string) {
	if node := r.network(); node != nil {
		node.MarkRead(id)
	}
}

// Invite returns the command that joins this room from another machine.
func (r *common) Invite() (string, error) { return r.invite(false) }

// InviteViewer is Invite for a machine that may watch, but not edit.
func (r *common) InviteViewer() (string, error) { return r.invite(true) }

func (r *common) invite(view bool) (string, error) {
	if err := r.awaitJoin(); err != nil {
		return "", err
	}
	token, err := r.node.Invite(view)
	return wire.JoinCommand + token, err
}
