package p2p

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/esbt-edit/esbt-edit/internal/member"
	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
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
	heardOf      []Peer // what othersViewers last found; nil once people or their audiences have changed
}

// hearViewer takes an update that came over a viewer's link, if it is in the viewer's own name. It runs on the topic's goroutine.
func (n *Node) hearViewer(l *link, sender wire.Digest, u wire.Update) {
	if u.Sender != sender {
		return
	}
	u.Profile = nil
	select {
	case n.events <- func() {
		if n.links[l.id] == l {
			n.hearUpdate(u)
		}
	}:
	default: // as the topic may lose anything
	}
}

// tellAudience lists our viewers on the topic, when there is cause.
func (n *Node) tellAudience() {
	audience := []wire.Watcher{}
	for key, p := range n.people {
		if p.Viewer && len(audience) < wire.MaxAudience {
			audience = append(audience, wire.Watcher{Sender: key, Name: p.Name, Fingerprint: p.Fingerprint})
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
func (n *Node) othersViewers() []Peer {
	if n.heardOf != nil {
		return n.heardOf
	}
	peers := []Peer{}
	listed := map[wire.Digest]bool{n.outbox.sender: true}
	for _, p := range n.people {
		for _, w := range p.audience {
			if !listed[w.Sender] && n.people[w.Sender] == nil && len(listed) <= maxPeople {
				listed[w.Sender] = true
				peers = append(peers, Peer{Peer: channel.Peer{ID: personID(w.Sender), Name: w.Name, Fingerprint: w.Fingerprint, Viewer: true}})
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
