package p2p

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/esbt-edit/esbt-edit/internal/member"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// A viewer carries nothing for others, so each is linked to members only. Were
// its presence passed on message by message, a member's work would grow with
// the square of its audience. The member lists its viewers instead.

const (
	audienceEvery = 10 * time.Second // in case the topic lost it
	maxViewersMet = 1024
)

// viewers is the part of a Node's state that is about them.
type viewers struct {
	audience     []wire.Watcher // as last told to the room
	audienceTold time.Time      // zero if someone new has to hear it
	viewersMet   map[wire.Digest]string
	heardOf      []session.Peer // what othersViewers last found; nil once people or their audiences have changed
}

// hearViewer takes the presence out of an update that came over a viewer's link. It runs on the topic's goroutine.
func (n *Node) hearViewer(l *link, sender wire.Digest, u wire.Update) {
	if u.Sender != sender {
		return
	}
	presence := wire.Update{Sender: sender, Stamp: u.Stamp, Head: u.Head, Tail: u.Tail, More: u.More, Place: u.Place, Editors: u.Editors}
	select {
	case n.events <- func() {
		if n.links[l.id] == l {
			n.hearUpdate(presence)
		}
	}:
	default: // it says so again within a second
	}
}

// tellAudience lists our viewers on the topic, when there is cause.
func (n *Node) tellAudience() {
	audience := []wire.Watcher{}
	for key, p := range n.people {
		if p.viewer && len(audience) < wire.MaxAudience {
			audience = append(audience, wire.Watcher{Sender: key, Name: p.name, Fingerprint: p.fingerprint})
		}
	}
	slices.SortFunc(audience, func(a, b wire.Watcher) int {
		return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.Sender, b.Sender))
	})
	if !slices.Equal(audience, n.audience) || len(audience) > 0 && time.Since(n.audienceTold) > audienceEvery {
		n.audience, n.audienceTold = audience, time.Now()
		n.outbox.setAudience(audience)
	}
}

// othersViewers lists the viewers that we hear of only through the members that they are linked to.
func (n *Node) othersViewers() []session.Peer {
	if n.heardOf != nil {
		return n.heardOf
	}
	peers := []session.Peer{}
	listed := map[wire.Digest]bool{n.outbox.sender: true}
	for _, p := range n.people {
		for _, w := range p.audience {
			if !listed[w.Sender] && n.people[w.Sender] == nil && len(listed) <= maxPeople {
				listed[w.Sender] = true
				peers = append(peers, session.Peer{ID: personID(w.Sender), Name: w.Name, Fingerprint: w.Fingerprint, Viewer: true})
			}
		}
	}
	n.heardOf = peers
	return peers
}

func personID(key wire.Digest) string { return fmt.Sprintf("%016x", key) }

func (n *Node) metViewer(key wire.Digest, fingerprint string) {
	if n.viewersMet == nil || len(n.viewersMet) >= maxViewersMet {
		n.viewersMet = map[wire.Digest]string{}
	}
	n.viewersMet[key] = fingerprint
}

// needlessViewer reports whether the process is a viewer that dialling would bring nothing: we are one too, or it has a member.
func (n *Node) needlessViewer(id peer.ID) bool {
	if len(n.viewersMet) == 0 {
		return false
	}
	key := wire.Sum([]byte(id))
	fingerprint, met := n.viewersMet[key]
	if !met || n.roster.Device(fingerprint).State == member.Member {
		return false
	}
	for _, p := range n.people {
		if slices.ContainsFunc(p.audience, func(w wire.Watcher) bool { return w.Sender == key }) {
			return true
		}
	}
	return n.roster.Watching()
}

// Remove shuts a device out for every member, and voids every invite made so far.
func (n *Node) Remove(fingerprint string) error { return n.setState(fingerprint, member.Removed) }

// SetViewer makes a device a viewer, or with false a member. It answers a Request too.
func (n *Node) SetViewer(fingerprint string, viewer bool) error {
	if viewer {
		return n.setState(fingerprint, member.Viewer)
	}
	return n.setState(fingerprint, member.Member)
}

func (n *Node) setState(fingerprint string, to member.State) (err error) {
	fingerprint, ok := wire.ParseFingerprint(fingerprint)
	if !ok {
		return errors.New("that is no device's fingerprint")
	}
	if _, asks := n.Status().doors[fingerprint]; asks && to.In() {
		err = n.agree(fingerprint, to == member.Viewer)
	} else {
		err = n.roster.SetState(fingerprint, to, time.Now())
	}
	n.revised.Raise()
	return errors.Join(err, n.roster.Sync())
}
