package p2p

import (
	"bytes"
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/network"

	"github.com/esbt-edit/esbt-edit/internal/joining"
	"github.com/esbt-edit/esbt-edit/internal/member"
	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const (
	maxStrangers = 64
	maxRequests  = 5
	// A link this young may still open by itself, by shown records or by the answer to an invite, so nobody is bothered with it.
	settleFor = 2 * time.Second
)

// judge has the member list decide on a link's peer, tells it, and opens or closes the link.
func (n *Node) judge(l *link) {
	if !n.kind().Fits(l.About.Kind) {
		n.drop(l, errOtherKind)
		return
	}
	n.noteText()
	ours := n.roster.Judge(&l.Visitor, n.cfg.Open, time.Now())
	if l.admitted() && (!ours.Opens || ours.View != l.viewer) {
		n.drop(l, errShutOut) // a change of role gets a new link, so that nothing under way outlasts it
		return
	}
	if ours.Standing == wire.OnlyWatching && l.About.Viewer {
		n.metViewer(wire.Sum([]byte(l.id)), l.Device)
		n.drop(l, errCrowded)
		return
	}
	if ours.Standing != l.ours || ours.View != l.viewer {
		l.ours, l.viewer = ours.Standing, ours.View
		l.accepted.Store(ours.Standing.Accepted())
		n.logStanding(l)
	}
	n.sendRuling(l, ours)
	awaitsInviter := n.roster.AwaitsInviter()
	l.fellowJoiner = awaitsInviter && l.Invite == wire.InviteID(n.token.Secret)
	l.inviteUsed = awaitsInviter && l.Answers && l.Said.Standing == wire.Asking
	l.aboutToShow = ours.Hears && l.shown == 0 && l.Said.Standing == wire.Member && l.settling()
	if l.asks() {
		l.door = n.door(l, ours)
		n.logRequest(l, l.door.Request)
	} else {
		l.logged = joining.Request{}
	}
	// An undecided room gets as far as the verdicts, so that it takes its kind from an accepted peer and not from a stranger.
	switch kind := n.kind(); {
	case !ours.Opens || l.admitted():
	case kind.Same(l.About.Kind):
		n.admit(l)
	case kind == wire.Undecided:
		n.otherKind.Do(n.cfg.OnOtherKind)
	}
}

// sendRuling sends no verdict if the peer has been told the same.
func (n *Node) sendRuling(l *link, ours member.Ruling) {
	if ours.Hears {
		l.mayShow.Store(true)
	}
	ours.About = n.withKind(ours.About)
	ours.InviteProof = n.outward(l.conn).Prove(ours.Prove)
	if f := wire.Encode(ours.Verdict); !bytes.Equal(f.Body, l.told) {
		l.told = f.Body
		l.send(f)
	}
	if ours.Show != nil {
		l.send(wire.Frame{Kind: wire.KindShown, Body: ours.Show})
	}
}

// visitor checks the proofs in a hello. It may wait for the shared secret's stretching.
func (n *Node) visitor(conn network.Conn, hello wire.Hello) member.Visitor {
	inward := n.inward(conn)
	knowsSecret := hello.SecretProof != nil && inward.Proven(n.secretKey(), hello.SecretProof)
	return member.Visitor{
		Device: wire.Fingerprint(hello.Device), Name: hello.Name, About: hello.About, Invite: hello.Invite,
		KnowsSecret: knowsSecret, OtherSecret: !knowsSecret && n.cfg.Secret != "" && hello.SecretProof != nil,
		Proves: func(secret []byte) bool { return inward.Proven(secret, hello.InviteProof) },
	}
}

func (n *Node) hearVerdict(l *link, verdict wire.Verdict) {
	l.Said, l.About = verdict, verdict.About
	l.Answers = n.inward(l.conn).Proven(n.token.Secret, verdict.InviteProof)
	n.judge(l)
	n.shareRecords()
}

// hearShown takes about one batch a second, since each costs the checking of its signatures.
func (n *Node) hearShown(l *link, records []byte) error {
	if !l.mayShow.Load() || l.shown > 1+int(time.Since(l.since)/beatInterval) {
		return fmt.Errorf("%w: records that nobody asked for", wire.ErrMalformed)
	}
	l.shown++
	if err := n.roster.Hear(&l.Visitor, records, time.Now()); err != nil {
		return err
	}
	n.judge(l)
	return nil
}

func (l *link) settling() bool { return time.Since(l.since) < settleFor }

// logRequest tells whoever runs a server what a yes would do, and again if that changes.
func (n *Node) logRequest(l *link, d joining.Request) {
	if l.logged == d {
		return
	}
	l.logged = d
	log := n.log.With("name", l.Name, "device", l.Device, "from", l.from)
	if d.Brings != "" {
		log = log.With("brings", d.Brings)
	}
	if d.Gets != "" {
		log = log.With("gets", d.Gets)
	}
	if d.InviteUsedBy != "" {
		log = log.With("invite_used_by", d.InviteUsedBy)
	}
	log.Info("a device asks to join")
}

func (n *Node) logStanding(l *link) {
	switch l.ours {
	case wire.WrongSecret, wire.BadInvite, wire.Removed, wire.OwnRoom:
		n.log.Warn("turned a device away", "name", l.Name, "device", l.Device, "why", string(l.ours))
	default:
	}
}

func (n *Node) admit(l *link) {
	key := wire.Sum([]byte(l.id))
	var divert func(wire.Update)
	if l.viewer {
		divert = func(u wire.Update) { n.hearViewer(l, key, u) }
	}
	l.port = n.topic.Attach(l.conn, func() { go n.post(func() { n.hearSubscription(l) }) }, l.fail, divert)
	l.peer = channel.Peer{ID: personID(key), Name: l.Name, Fingerprint: l.Device, Viewer: l.viewer}
	l.person = n.arrive(key, l.peer)
	l.person.link = l
	n.cfg.Channels.Linked(channel.Link{Peer: l.peer, Context: l.ctx, Ask: l.ask})
	close(l.opened)
	n.outbox.heard.Store(true)
	l.beat(n.heartbeat(true))
	n.linked(l)
}

// hearSubscription sends the states once more, for what was published before the peer listened.
func (n *Node) hearSubscription(l *link) {
	if n.links[l.id] == l {
		l.subscribed, n.audienceTold = true, time.Time{}
		if len(n.people) < smallRoom {
			n.outbox.introduce()
		}
		l.beat(n.heartbeat(true))
	}
}

// asks reports whether a yes from us could admit the link.
func (l *link) asks() bool {
	return l.ours == wire.Asking && !l.fellowJoiner && !l.inviteUsed && !l.aboutToShow && (l.Said.Standing.Accepted() || l.Said.Standing == wire.Asking)
}

// strangers lists the links that are not admitted: each address's oldest, then
// each one's second, and so on. One machine's flood thus comes last.
func (n *Node) strangers() []*link {
	var links []*link
	for _, l := range n.links {
		if !l.admitted() {
			links = append(links, l)
		}
	}
	if len(links) < 2 {
		return links
	}
	slices.SortFunc(links, func(a, b *link) int { return a.since.Compare(b.since) })
	turn, count := map[*link]int{}, map[netip.Addr]int{}
	for _, l := range links {
		if !l.ours.Accepted() {
			count[l.from]++
			turn[l] = count[l.from]
		}
	}
	slices.SortStableFunc(links, func(a, b *link) int { return cmp.Compare(turn[a], turn[b]) })
	return links
}

func (n *Node) limitStrangers() {
	if strangers := n.strangers(); len(strangers) > maxStrangers {
		n.drop(strangers[len(strangers)-1], errCrowded)
	}
}

// requests lists who asks, and for each what a yes would do. Of a device's several links, the first counts.
func requests(strangers []*link) (shown []joining.Request, doors map[string]door) {
	doors = map[string]door{}
	for _, l := range strangers {
		if _, listed := doors[l.Device]; l.asks() && !listed && len(shown) < maxRequests {
			shown, doors[l.Device] = append(shown, l.door.Request), l.door
		}
	}
	return shown, doors
}
