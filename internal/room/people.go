package room

import (
	"cmp"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/doc/filesite"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/p2p"
)

// status is the part of Status that concerns no text.
func (r *Room) status() session.Status {
	status, notices := r.networkStatus(), r.notices.read()
	if status.Room != r.options.Network.Room {
		status.SharedName = r.options.Network.Room
	}
	status.ReadOnly, status.Unlisted = r.options.ReadOnly, r.options.Network.NoDiscovery
	status.Problem = cmp.Or(notices[writeProblem], notices[fileProblem], notices[storeProblem])
	status.Notices = slices.Concat(r.notices.readNews(), session.Notices(notices[removalNews]), status.Notices, session.Notices(notices[lastingNotice]))
	if r.guests != nil {
		r.guests.Describe(&status)
	}
	return status
}

// networkStatus is the part of Status that concerns the room and the people in it.
func (r *Room) networkStatus() session.Status {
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
		Notices:     session.Notices(network.Notice),
		Hint:        network.Hint,
		Requests:    network.Requests,
		Invites:     slices.Clip(network.Invites), // the guests' are appended
		Arrivals:    slices.Clip(network.Arrivals),
	}
	status.Link, status.Progress = r.peers.linkState(network)
	for _, p := range network.Peers {
		known, _ := r.peers.lookUp(p.ID)
		status.Peers = r.peers.presence.withEditors(status.Peers, session.Peer{
			ID: p.ID, Name: p.Name, Fingerprint: p.Fingerprint, Viewer: p.Viewer, Apart: known.apart, Route: p.Route, RoundTrip: p.RoundTrip,
		})
	}
	if len(status.Peers) > len(network.Peers) {
		slices.SortFunc(status.Peers, func(a, b session.Peer) int { return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.ID, b.ID)) })
	}
	return status
}

// linkState says InStep only if every link that answers has been compared, and has nothing left to fetch.
func (p *roomPeers) linkState(network p2p.Status) (_ session.Link, progress float64) {
	var unsure, lagging, inStep bool
	waiting := network.Connecting
	for _, peer := range network.Peers {
		known, link := p.lookUp(peer.ID)
		var fetching *float64
		if link != nil {
			fetching = link.progress.Load()
		}
		switch {
		case peer.Link == p2p.Unlinked:
		case peer.Link == p2p.Quiet || link == nil:
			waiting = true
		case known.apart:
		case fetching != nil:
			lagging, progress = true, max(progress, *fetching)
		case peer.Link == p2p.Open:
			inStep = true
		case peer.Viewer: // it can hold nobody up
			waiting = true
		default:
			unsure = true
		}
	}
	switch {
	case lagging:
		return session.CatchingUp, progress
	case inStep && !unsure:
		return session.InStep, 0
	case waiting || unsure:
		return session.Connecting, 0
	}
	return session.Alone, 0
}

// placeOf says which file a peer is in, and where. One that is apart is in none of ours.
func (p *roomPeers) placeOf(id string) (at place, isSomewhere bool) {
	if known, _ := p.lookUp(id); !known.apart {
		at = p.presence.placeOf(id)
	}
	return at, at.Doc != manifest.ID{}
}

// Author names whoever wrote with this site, or returns "".
func (r *Room) Author(site uint64) string {
	if filesite.Is(site) {
		return "a file"
	}
	if site == r.site {
		return r.options.Network.Name
	}
	if node := r.network(); node != nil {
		return node.Author(site)
	}
	return ""
}

// Admit answers a device's request to be let in.
func (r *Room) Admit(fingerprint string, yes bool) {
	if node := r.network(); node != nil {
		node.Admit(fingerprint, yes)
	}
}

// SetViewer makes a device a viewer, or with false a member.
func (r *Room) SetViewer(fingerprint string, viewer bool) error {
	if err := r.awaitJoin(); err != nil {
		return err
	}
	return r.node.SetViewer(fingerprint, viewer)
}

// RemoveDevice shuts a device out.
func (r *Room) RemoveDevice(fingerprint string) error {
	if err := r.awaitJoin(); err != nil {
		return err
	}
	return r.node.Remove(fingerprint)
}

// Revoke ends an invite.
func (r *Room) Revoke(id string) {
	if node := r.network(); node != nil {
		node.Revoke(id)
	}
	if r.guests != nil {
		r.warn(r.guests.Revoke(id))
	}
}

// MarkRead takes an arrival off the status.
func (r *Room) MarkRead(id string) {
	if node := r.network(); node != nil {
		node.MarkRead(id)
	}
	if r.guests != nil {
		r.guests.MarkRead(id)
	}
}
