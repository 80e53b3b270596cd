package room

import (
	"cmp"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/network/roster"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/session/docsync/filesite"
	"github.com/esbt-edit/esbt-edit/p2p"
)

// join starts the room's network. Edits typed here have the given site.
func (r *common) join(site uint64, replica p2p.Replica) (err error) {
	defer func() {
		r.joinErr = err
		close(r.joined)
		r.networkStirred()
	}()
	network := r.options.Network
	if network.DeviceKey, err = store.DeviceKey(r.options.DataDir); err != nil {
		return err
	}
	network.Site, network.Replica, network.Ledger, network.OnChange = site, replica, r.store, r.networkStirred
	r.node, err = p2p.Start(network)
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
	members, err := roster.Peek(r.store, r.options.Network.Room, key)
	if err != nil {
		return false, err
	}
	if token, err := wire.ParseToken(r.options.Network.Invite); err == nil {
		members.Expect(token)
	}
	return members.Watching(), nil
}

// networkStatus is the part of Status that concerns the room and the people in it.
func (r *common) networkStatus() session.Status {
	network := p2p.Status{Viewer: r.beganAsViewer}
	if node := r.network(); node != nil {
		network = node.Status()
	}
	status := session.Status{
		Room:        cmp.Or(r.options.Name, r.options.Network.Room),
		Name:        r.options.Network.Name,
		Fingerprint: network.Fingerprint,
		Viewer:      network.Viewer,
		Open:        r.options.Network.Open,
		Link:        session.Link(network.Link),
		Progress:    network.Progress,
		Notice:      network.Notice,
		Hint:        network.Hint,
	}
	for _, p := range network.Peers {
		peer := session.Peer{ID: p.ID, Name: p.Name, Fingerprint: p.Fingerprint, Cursor: (*session.Cursor)(p.Cursor), Apart: p.Apart, Viewer: p.Viewer}
		peer.Route, peer.RoundTrip = p.Route, p.RoundTrip
		for _, c := range p.MoreCursors() {
			peer.More = append(peer.More, session.Cursor(c))
		}
		status.Peers = append(status.Peers, peer)
	}
	for _, request := range network.Requests {
		brings, gets := network.Joining(request.Fingerprint)
		status.Requests = append(status.Requests, session.Request{Name: request.Name, Fingerprint: request.Fingerprint, Brings: brings, Gets: gets})
	}
	return status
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
func (r *common) SetViewer(fingerprint string, viewer bool) {
	if node := r.network(); node != nil {
		node.SetViewer(fingerprint, viewer)
	}
}

// Invite returns the command that joins this room from another machine.
func (r *common) Invite() (string, error) { return r.invite((*p2p.Node).Invite) }

// InviteViewer is Invite for a machine that may watch, but not edit.
func (r *common) InviteViewer() (string, error) { return r.invite((*p2p.Node).InviteViewer) }

func (r *common) invite(from func(*p2p.Node) (string, error)) (string, error) {
	if err := r.awaitJoin(); err != nil {
		return "", err
	}
	return from(r.node)
}
