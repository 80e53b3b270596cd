package p2p

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/roster"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const (
	maxStrangers = 64
	maxRequests  = 5
)

// judge decides what we make of a link's peer, tells it, and opens or closes the link.
func (n *Node) judge(l *link) {
	standing, how := n.standing(l)
	if how != "" {
		n.roster.Admit(l.fingerprint, l.hello.Name, how)
	}
	accepted := standing.Accepted() && l.theirs.Standing.Accepted()
	if l.admitted() && !accepted {
		n.drop(l, errShutOut)
		return
	}
	if standing != l.ours {
		l.ours, l.shared = standing, 0
		l.accepted.Store(standing.Accepted())
		verdict := wire.Verdict{Standing: standing}
		if invite := n.shownInvite(l); standing == wire.Member && invite.Usable(time.Now()) {
			verdict.InviteProof = n.outward(l.conn).Prove(invite.Secret)
		}
		l.send(wire.Encode(verdict))
		n.logStanding(l)
	}
	if accepted && !l.admitted() {
		n.admit(l)
	}
}

// standing also returns how, if the peer has just earned a place on the member list.
func (n *Node) standing(l *link) (wire.Standing, roster.How) {
	known, inward, now := n.roster.Device(l.fingerprint).State, n.inward(l.conn), time.Now()
	shown, mine := n.shownInvite(l), n.findInvite(wire.InviteID(n.token.Secret))
	switch {
	case l.fingerprint == n.fingerprint:
		return wire.Member, ""
	case known == roster.Removed:
		return wire.Removed, ""
	case known == roster.Member:
		return wire.Member, ""
	case inward.Proven(n.secretKey(), l.hello.SecretProof):
		return wire.Member, roster.BySecret
	case shown.Usable(now), mine.Usable(now) && inward.Proven(mine.Secret, l.theirs.InviteProof):
		return wire.Member, roster.ByInvite
	case n.cfg.Open:
		return wire.Guest, ""
	case shown.Secret != nil:
		return wire.BadInvite, ""
	case n.cfg.Secret != "" && l.hello.SecretProof != nil:
		return wire.WrongSecret, ""
	case known == roster.Refused:
		return wire.Refused, ""
	}
	return wire.Asking, ""
}

// findInvite prefers the roster's word, which knows of removals, to our own token's.
func (n *Node) findInvite(id string) roster.Invite {
	if invite, ok := n.roster.Invite(id); ok {
		return invite
	}
	if id == wire.InviteID(n.token.Secret) {
		return roster.Invite{Secret: n.token.Secret, Expires: n.token.Expires}
	}
	return roster.Invite{}
}

// shownInvite is the invite that a peer has proven it holds, usable or not.
func (n *Node) shownInvite(l *link) roster.Invite {
	if invite := n.findInvite(l.hello.Invite); n.inward(l.conn).Proven(invite.Secret, l.hello.InviteProof) {
		return invite
	}
	return roster.Invite{}
}

func (n *Node) hearVerdict(l *link, verdict wire.Verdict) {
	wasAsking := l.asks()
	if verdict.Standing != l.theirs.Standing {
		l.shared = 0
	}
	l.theirs = verdict
	n.judge(l)
	if l.asks() && !wasAsking {
		n.log.Info("a device asks to join", "name", l.hello.Name, "device", l.fingerprint, "from", l.from)
	}
	n.shareRecords()
}

func (n *Node) logStanding(l *link) {
	switch l.ours {
	case wire.WrongSecret, wire.BadInvite, wire.Removed:
		n.log.Warn("turned a device away", "name", l.hello.Name, "device", l.fingerprint, "why", string(l.ours))
	default:
	}
}

func (n *Node) admit(l *link) {
	l.port = n.topic.Attach(l.conn, func() { go n.post(func() { n.hearSubscription(l) }) }, l.fail)
	close(l.opened)
	n.outbox.heard.Store(true)
	l.person = n.arrive(wire.Sum([]byte(l.id)), l.hello.Name, l.fingerprint)
	l.person.link, l.person.name, l.person.fingerprint = l, l.hello.Name, l.fingerprint
	n.beat(l, n.snapshot(), true)
	n.linked(l)
}

// hearSubscription compares versions once more, for the edits that were published before the peer listened.
func (n *Node) hearSubscription(l *link) {
	if n.links[l.id] == l {
		l.subscribed = true
		if len(n.people) < smallRoom {
			n.outbox.introduce()
		}
		n.beat(l, n.snapshot(), true)
	}
}

// asks reports whether a yes from us could admit the link.
func (l *link) asks() bool {
	return l.ours == wire.Asking && (l.theirs.Standing.Accepted() || l.theirs.Standing == wire.Asking)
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

func requests(strangers []*link) []Request {
	var shown []Request
	for _, l := range strangers {
		listed := slices.ContainsFunc(shown, func(r Request) bool { return r.Fingerprint == l.fingerprint })
		if l.asks() && !listed && len(shown) < maxRequests {
			shown = append(shown, Request{Name: l.hello.Name, Fingerprint: l.fingerprint})
		}
	}
	return shown
}
