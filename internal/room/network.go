package room

import (
	"cmp"
	"context"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/p2p"
)

// connect starts the network in the background. It waits only where no screen could come sooner, or
// where an address or an invite may well be refused: that error should not follow a flash of the screen.
func (r *Room) connect() error {
	r.listen()
	r.connecting.Add(1)
	r.begin(func(context.Context) {
		defer r.connecting.Done()
		r.node, r.joinErr = r.startNetwork()
		close(r.joined)
		r.networkStirred()
		if r.joinErr != nil {
			r.failed.Raise()
			return
		}
		r.begin(r.maintain)
		r.sockets.serve(r.admit)
	})
	if network := r.options.Network; r.options.Unattended || len(network.Listen) > 0 || network.Invite != "" {
		r.connecting.Wait()
		return r.joinErr
	}
	return nil
}

func (r *Room) startNetwork() (p2p.Network, error) {
	config, err := r.networkConfig()
	if err != nil {
		return nil, err
	}
	config.Channels, config.Holding = r.channels(), r.holding
	config.OnChange, config.OnOtherKind = r.networkStirred, r.foundFolder.Raise
	return r.starter().Start(config)
}

// channels is all that passes between this room and its peers. Files travel only in
// answers and a viewer is never asked, so the channels that are open to one change nothing.
func (r *Room) channels() channel.Set {
	peers, changes, presence := r.peers, &r.peers.changes, &r.peers.presence
	return r.connectParts(channel.Set{
		Broadcasts: []channel.Broadcast{
			{Name: entriesChannel, Take: changes.takeEntries, Hear: changes.hearEntries},
			{Name: editsChannel, Take: changes.takeEdits, Hear: changes.hearEdit},
			{Name: pushesChannel, Take: peers.pushes.take, Hear: peers.pushes.hear},
		},
		States: []channel.State{
			{Name: standingChannel, Viewers: true, Direct: true, Get: peers.encodeStanding, Hear: peers.hearStanding},
			{Name: placeChannel, Viewers: true, Get: presence.encodePlace, Hear: presence.hearPlace},
			{Name: editorsChannel, Viewers: true, Get: presence.encodeEditors, Hear: presence.hearEditors},
		},
		Services: []channel.Service{
			askCompare.servedBy(peers, peers.compare),
			askDescribe.servedBy(peers, peers.describe),
			askWhole.servedBy(peers, peers.whole), askChunks.servedBy(peers, peers.chunks),
			askEdits.servedBy(peers, peers.edits),
			askOffer.servedBy(peers, peers.offer),
			askTimes.servedBy(peers, peers.times),
		},
		Linked: peers.linked,
		Owes:   peers.owes,
	})
}

func (r *Room) holding() (_ wire.RoomKind, empty bool) {
	switch {
	case r.only == nil:
		mine := r.peers.mine()
		return wire.Folder, mine.Lineage != 0 && mine.Entries == 0
	case !r.only.isBlank():
		return wire.OneText, false
	case r.only.keeper == nil:
		return wire.Undecided, true
	}
	return wire.OneText, true
}

func (r *Room) starter() p2p.Starter { return cmp.Or[p2p.Starter](r.options.Starter, p2p.LibP2P{}) }

func (r *Room) networkConfig() (config p2p.Config, err error) {
	config = r.options.Network
	config.Ledger = r.store
	config.DeviceKey, err = store.DeviceKey(r.options.DataDir)
	return config, err
}

// isViewer asks the store, since the network has yet to start.
func (r *Room) isViewer() (bool, error) {
	config, err := r.networkConfig()
	if err != nil {
		return false, err
	}
	return r.starter().IsViewer(config)
}

// network returns the node, or nil until it has started.
func (r *Room) network() p2p.Network {
	select {
	case <-r.joined:
		return r.node
	default:
		return nil
	}
}

// awaitJoin returns once the network has started, or with the reason why it could not.
func (r *Room) awaitJoin() error {
	<-r.joined
	return r.joinErr
}

// send has the network take up a channel. One that has yet to start will take them all up by itself.
func (r *Room) send(channel string) {
	if node := r.network(); node != nil {
		node.Changed(channel)
	}
}

func (r *Room) networkStirred() {
	r.notices.changed.Raise()
	r.networkChanged.Raise()
}
