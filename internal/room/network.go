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
func (f *Folder) connect() error {
	f.listen()
	f.connecting.Add(1)
	f.begin(func(context.Context) {
		defer f.connecting.Done()
		f.node, f.joinErr = f.startNetwork()
		close(f.joined)
		f.networkStirred()
		if f.joinErr != nil {
			f.failed.Raise()
			return
		}
		f.begin(f.maintain)
		f.begin(f.peers.announceChanges)
		f.sockets.serve(f.admit)
	})
	if network := f.options.Network; f.options.Unattended || len(network.Listen) > 0 || network.Invite != "" {
		f.connecting.Wait()
		return f.joinErr
	}
	return nil
}

func (f *Folder) startNetwork() (p2p.Network, error) {
	config, err := f.networkConfig()
	if err != nil {
		return nil, err
	}
	config.Channels, config.Holding = f.channels(), f.holding
	config.OnChange, config.OnOtherKind = f.networkStirred, f.foundFolder.Raise
	return f.starter().Start(config)
}

// channels is all that passes between this room and its peers. Files travel only in
// answers and a viewer is never asked, so the channels that are open to one change nothing.
func (f *Folder) channels() channel.Set {
	peers, changes, presence := f.peers, &f.peers.changes, &f.peers.presence
	return f.connectParts(channel.Set{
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

func (f *Folder) holding() (_ wire.RoomKind, empty bool) {
	switch {
	case f.only == nil:
		mine := f.peers.mine()
		return wire.Folder, mine.Lineage != 0 && mine.Entries == 0
	case !f.only.isBlank():
		return wire.OneText, false
	case f.only.keeper == nil:
		return wire.Undecided, true
	}
	return wire.OneText, true
}

func (f *Folder) starter() p2p.Starter { return cmp.Or[p2p.Starter](f.options.Starter, p2p.LibP2P{}) }

func (f *Folder) networkConfig() (config p2p.Config, err error) {
	config = f.options.Network
	config.Ledger = f.store
	config.DeviceKey, err = store.DeviceKey(f.options.DataDir)
	return config, err
}

// isViewer asks the store, since the network has yet to start.
func (f *Folder) isViewer() (bool, error) {
	config, err := f.networkConfig()
	if err != nil {
		return false, err
	}
	return f.starter().IsViewer(config)
}

// network returns the node, or nil until it has started.
func (f *Folder) network() p2p.Network {
	select {
	case <-f.joined:
		return f.node
	default:
		return nil
	}
}

// awaitJoin returns once the network has started, or with the reason why it could not.
func (f *Folder) awaitJoin() error {
	<-f.joined
	return f.joinErr
}

// send has the network take up a channel. One that has yet to start will take them all up by itself.
func (f *Folder) send(channel string) {
	if node := f.network(); node != nil {
		node.Changed(channel)
	}
}

func (f *Folder) networkStirred() {
	f.notices.changed.Raise()
	f.networkChanged.Raise()
}
