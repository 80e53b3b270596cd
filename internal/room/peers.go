package room

import (
	"context"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// announcePause spares the peers a heartbeat for each of many changes.
const announcePause = 200 * time.Millisecond

// roomPeers knows how this room and each peer stand, and has a link catch up wherever the two differ.
type roomPeers struct {
	room     *Room
	changes  changes
	pushes   pushes
	presence presence
	changed  pulse.Signal // our standing
	workers  sync.WaitGroup
	wave     wave

	// These belong to the loop.
	unannounced  bool // changed was raised
	nextAnnounce time.Time

	mu        sync.Mutex // after any other
	known     map[string]knownPeer
	links     map[string]*peerLink // by the peer's ID
	fetching  map[manifest.ID]bool
	contested bool // a link has passed over some of those
}

// knownPeer is a peer whose standing has been heard.
type knownPeer struct {
	channel.Peer
	standing project.Standing
	apart    bool
}

func newRoomPeers(r *Room) *roomPeers {
	return &roomPeers{
		room: r, changed: pulse.NewSignal(), changes: changes{room: r}, pushes: pushes{room: r},
		presence: presence{room: r, places: map[string]place{}, theirEditors: map[string][]editor{}},
		known:    map[string]knownPeer{}, links: map[string]*peerLink{}, fetching: map[manifest.ID]bool{},
	}
}

func (p *roomPeers) mine() project.Standing {
	mine := p.room.shown.Load().standing
	if only := p.room.only; only != nil {
		mine.Text = *only.lineage.Load()
	}
	return mine
}

func (p *roomPeers) lookUp(peer string) (known knownPeer, link *peerLink) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.known[peer], p.links[peer]
}

// theirs is zero for a viewer, whose standing only says whether it is apart.
func (p *roomPeers) theirs(peer string) project.Standing {
	known, _ := p.lookUp(peer)
	if known.Viewer {
		return project.Standing{}
	}
	return known.standing
}

func related(a, b project.Standing) bool { return a.Lineage != 0 && a.Lineage == b.Lineage }

// swapsWith reports, on the loop, whether a peer's files may be merged with these.
func (p *roomPeers) swapsWith(theirs project.Standing) bool {
	swaps := related(p.mine(), theirs)
	if only := p.room.only; swaps && only != nil {
		swaps, _ = only.machine.SwapsWith(lineageIn(theirs))
	}
	return swaps
}

// areAllTogether reports whether there are peers, and the topic would reach none whose files are unrelated to these.
func (p *roomPeers) areAllTogether() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	for id := range p.links {
		if _, heard := p.known[id]; !heard {
			return false
		}
	}
	for _, peer := range p.known {
		if peer.apart {
			return false
		}
	}
	return len(p.links) > 0
}

func (p *roomPeers) encodeStanding() []byte {
	mine := p.mine()
	mine.Switch.Branch = strings.ToValidUTF8(mine.Switch.Branch, "\uFFFD")
	return wire.Marshal(mine)
}

// hearStanding takes one that it cannot read for the peer's leaving.
func (p *roomPeers) hearStanding(from channel.Peer, data []byte) {
	theirs, err := wire.Unmarshal[project.Standing](data)
	p.room.loop.call(func() { p.takeStanding(from, theirs, err != nil) })
}

func (p *roomPeers) takeStanding(from channel.Peer, theirs project.Standing, hasLeft bool) {
	before, link := p.lookUp(from.ID)
	p.meet(knownPeer{Peer: from, standing: theirs})
	met := project.Met{Peer: from.ID, Name: from.Name, Standing: &theirs}
	if hasLeft {
		met.Standing = nil
		p.mu.Lock()
		delete(p.known, from.ID)
		p.mu.Unlock()
	}
	if from.Viewer {
		return
	}
	p.room.warn(p.room.advance(met))
	if !onlyTextsDiffer(before.standing, theirs) {
		p.stirLinks()
	} else if link != nil {
		link.stir()
	}
}

func onlyTextsDiffer(a, b project.Standing) bool {
	a.Texts = b.Texts
	return a == b
}

// meet works out on the loop whether a peer is apart, and records it. The document of a room of one text hears
// of each writer's lineage, but never of a viewer's, since a lineage can make it drop its text.
func (p *roomPeers) meet(peer knownPeer) {
	if only := p.room.only; only != nil && !peer.Viewer {
		peer.apart = !only.meet(peer.ID, peer.Name, lineageIn(peer.standing)) || !related(p.mine(), peer.standing)
	} else {
		peer.apart = !p.swapsWith(peer.standing)
	}
	p.mu.Lock()
	before, link := p.known[peer.ID], p.links[peer.ID]
	p.known[peer.ID] = peer
	p.mu.Unlock()
	if peer.apart == before.apart {
		return
	}
	p.room.notices.changed.Raise()
	if link != nil {
		link.stir()
	}
}

// meetAll comes on the loop after a change here, which can join or part two rooms.
func (p *roomPeers) meetAll() {
	p.mu.Lock()
	known := slices.Collect(maps.Values(p.known))
	p.mu.Unlock()
	slices.SortFunc(known, func(a, b knownPeer) int { return strings.Compare(a.ID, b.ID) })
	for _, peer := range known {
		p.meet(peer)
	}
}

func (p *roomPeers) linked(link channel.Link) {
	l := &peerLink{Link: link, room: p.room, toCompare: pulse.NewSignal(), toFetch: pulse.NewSignal()}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.links[l.ID] = l
	context.AfterFunc(l.Context, func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		if p.links[l.ID] == l {
			delete(p.links, l.ID)
		}
	})
	if !l.Viewer {
		l.progress.Store(new(0.0))
		p.workers.Go(crash.Guarded(l.keepComparing))
		p.workers.Go(crash.Guarded(l.keepFetching))
	}
}

func (p *roomPeers) isLinked() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return len(p.links) > 0
}

func (p *roomPeers) allLinks() []*peerLink {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.SortedFunc(maps.Values(p.links), func(a, b *peerLink) int { return strings.Compare(a.ID, b.ID) })
}

func (p *roomPeers) stirLinks() {
	for _, l := range p.allLinks() {
		l.stir()
	}
}

// standingChanged tells the peers at once, unless the change is only of keys that the topic has brought them:
// comparing after each would keep a room of many typists busy. A peer that may be waiting to see us equal is told.
func (p *roomPeers) standingChanged(before, now project.Standing) {
	onlyKeys := !p.room.offTopic.Swap(false) && onlyTextsDiffer(before, now) && p.changes.typing()
	nowEqual := func(l *peerLink) bool { return p.theirs(l.ID).Texts == now.Texts }
	if !onlyKeys || slices.ContainsFunc(p.allLinks(), nowEqual) {
		p.changed.Raise()
	}
}

// announceSoon is for a change that the topic does not carry. The standing may have yet to show it.
func (p *roomPeers) announceSoon() {
	p.room.offTopic.Store(true)
	p.changed.Raise()
}

// announce tells the peers of a change in our standing, on the loop.
func (p *roomPeers) announce(now time.Time) {
	if !p.unannounced || p.room.network() == nil {
		return
	}
	if now.Before(p.nextAnnounce) {
		p.room.loop.wakeBy(p.nextAnnounce)
		return
	}
	p.unannounced, p.nextAnnounce = false, now.Add(announcePause)
	p.meetAll()
	p.room.send(standingChannel)
	p.stirLinks()
}

func (p *roomPeers) owes(peer channel.Peer) bool {
	known, _ := p.lookUp(peer.ID)
	mine, theirs := p.mine(), p.theirs(peer.ID)
	lacks := mine.Entries != theirs.Entries || mine.Texts != theirs.Texts || theirs.Awaited > mine.Awaited+mine.Withheld
	return lacks && related(mine, theirs) && !known.apart
}
