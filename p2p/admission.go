package p2p

import (
	"bytes"
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/roster"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

const (
	maxStrangers = 64
	maxRequests  = 5
)

// judge decides what we make of a link's peer, tells it, and opens or closes the link.
func (n *Node) judge(l *link) {
	if !n.mayShareKind(l.about) {
		n.drop(l, errOtherKind)
		return
	}
	n.noteText()
	n.heedWithdrawal(l)
	n.heedRemoval(l)
	ours := n.rule(l)
	n.record(l, ours)
	accepted := ours.standing.Accepted() && l.theirs.Standing.Accepted()
	if l.admitted() && (!accepted || ours.view != l.viewer) {
		n.drop(l, errShutOut) // a change of role gets a new link, so that nothing under way outlasts it
		return
	}
	if ours.standing == wire.OnlyWatching && l.about.Viewer {
		n.metViewer(wire.Sum([]byte(l.id)), l.fingerprint)
		n.drop(l, errCrowded)
		return
	}
	changed := ours.standing != l.ours || ours.view != l.viewer
	if changed {
		l.ours, l.viewer, l.feed = ours.standing, ours.view, roster.Feed{}
		l.accepted.Store(ours.standing.Accepted())
		n.logStanding(l)
	}
	if l.hearing.open = n.wouldHear(l, ours); l.hearing.open {
		l.hearing.offered.Store(true)
	}
	if changed || !l.admitted() || len(n.cutOffFor(l).Devices) > 0 {
		n.sendVerdict(l, ours)
	}
	n.plead(l)
	l.fellowJoiner = n.token.Secret != nil && l.hello.Invite == wire.InviteID(n.token.Secret) && n.roster.Sponsor() == ""
	l.inviteUsed = l.theirs.Standing == wire.Asking && n.answersOurInvite(l) && n.awaitsInviter()
	l.hearing.awaited = l.awaitsPlea()
	if l.asks() {
		l.door = n.door(l)
		n.logRequest(l, l.door)
	} else {
		l.logged = false
	}
	if accepted && !n.sameKind(l) {
		n.learnKind()
	} else if accepted && !l.admitted() {
		n.admit(l)
	}
}

// record puts on the list what a peer has earned, once a link.
func (n *Node) record(l *link, ours ruling) {
	if l.recorded || ours.earned == "" && !ours.promoted {
		return
	}
	if ours.earned == roster.ByYes && !l.theirs.Standing.Accepted() {
		return // until the other side's yes, ours may still lapse
	}
	l.recorded = true
	if ours.promoted {
		n.roster.Promote(l.fingerprint, ours.invite)
		return
	}
	admission := n.admission(l, ours.earned)
	admission.View, admission.Invite = ours.view, ours.invite
	n.roster.Admit(admission)
}

// sendVerdict sends nothing if the peer has been told the same.
func (n *Node) sendVerdict(l *link, ours ruling) {
	verdict := wire.Verdict{Standing: ours.standing, View: ours.view, About: n.aboutFor(l, ours), Hears: l.hearing.open, CutOff: n.cutOffFor(l)}
	invite := n.shownInvite(l)
	honoured := (ours.standing == wire.Member || ours.view) && invite.Valid(time.Now())
	explained := ours.standing == wire.BadInvite
	if honoured || explained || n.usedBefore(l) != nil {
		verdict.InviteProof = n.outward(l.conn).Prove(invite.Secret)
	}
	if explained {
		verdict.Removed = invite.VoidedBy[:min(len(invite.VoidedBy), wire.MaxRemoved)]
	}
	if f := wire.Encode(verdict.Fitted()); !bytes.Equal(f.Body, l.told) {
		l.told = f.Body
		l.send(f)
	}
}

func (n *Node) hearVerdict(l *link, verdict wire.Verdict) {
	if verdict.Standing != l.theirs.Standing {
		l.feed = roster.Feed{}
	}
	l.theirs = verdict
	if verdict.About != nil {
		l.about = *verdict.About
	}
	n.judge(l)
	n.shareRecords()
}

// logRequest tells whoever runs a server what a yes would do, and again if that changes.
func (n *Node) logRequest(l *link, d door) {
	if l.logged && l.loggedBrings == d.brings+d.gets {
		return
	}
	l.logged, l.loggedBrings = true, d.brings+d.gets
	log := n.log.With("name", l.hello.Name, "device", l.fingerprint, "from", l.from)
	if d.brings != "" {
		log = log.With("brings", d.brings)
	}
	if d.gets != "" {
		log = log.With("gets", d.gets)
	}
	if d.inviteUsedBy != "" {
		log = log.With("invite_used_by", d.inviteUsedBy)
	}
	log.Info("a device asks to join")
}

func (n *Node) logStanding(l *link) {
	switch l.ours {
	case wire.WrongSecret, wire.BadInvite, wire.Removed, wire.OwnRoom:
		n.log.Warn("turned a device away", "name", l.hello.Name, "device", l.fingerprint, "why", string(l.ours))
	default:
	}
}

func (n *Node) admit(l *link) {
	key := wire.Sum([]byte(l.id))
	var onlyPresence func(wire.Update)
	if l.viewer {
		onlyPresence = func(u wire.Update) { n.hearViewer(l, key, u) }
	}
	l.port = n.topic.Attach(l.conn, func() { go n.post(func() { n.hearSubscription(l) }) }, l.fail, onlyPresence)
	n.linkFolder(l)
	close(l.opened)
	n.outbox.heard.Store(true)
	l.person = n.arrive(key, l.hello.Name, l.fingerprint)
	n.setRole(l.person, l.viewer)
	state := n.roster.Device(l.fingerprint).State
	if state == roster.Member && l.ours == wire.Member || state == roster.Viewer && l.viewer {
		admission := n.admission(l, roster.ByYes)
		admission.View = l.viewer
		n.roster.Admit(admission) // the list may lack its name, or its copy
	}
	if l.theirs.Standing == wire.Guest && !l.theirs.View && len(l.about.Marks) > 0 {
		n.roster.Visit(l.about.Marks[0])
	}
	if l.fingerprint == n.roster.WithdrawnBy() && (l.theirs.Standing == wire.Member || l.theirs.View) {
		n.roster.Withdraw("")
	}
	l.person.link, l.person.name, l.person.fingerprint = l, l.hello.Name, l.fingerprint
	n.beat(l, n.snapshot(), true)
	n.linked(l)
}

// hearSubscription compares versions once more, for the edits that were published before the peer listened.
func (n *Node) hearSubscription(l *link) {
	if n.links[l.id] == l {
		l.subscribed, n.audienceTold = true, time.Time{}
		if len(n.people) < smallRoom {
			n.outbox.introduce()
		}
		n.beat(l, n.snapshot(), true)
	}
}

// asks reports whether a yes from us could admit the link.
func (l *link) asks() bool {
	return l.ours == wire.Asking && !l.fellowJoiner && !l.inviteUsed && !l.hearing.awaited && (l.theirs.Standing.Accepted() || l.theirs.Standing == wire.Asking)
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

// doors says for each Request what a yes to it would do. Of a device's several links, the one that it was listed for counts.
func doors(strangers []*link, shown []session.Request) (doors map[string]door) {
	for _, r := range shown {
		l := strangers[slices.IndexFunc(strangers, func(l *link) bool { return l.fingerprint == r.Fingerprint && l.asks() })]
		if doors == nil {
			doors = map[string]door{}
		}
		doors[r.Fingerprint] = l.door
	}
	return doors
}

func requests(strangers []*link) []session.Request {
	var shown []session.Request
	for _, l := range strangers {
		listed := slices.ContainsFunc(shown, func(r session.Request) bool { return r.Fingerprint == l.fingerprint })
		if l.asks() && !listed && len(shown) < maxRequests {
			shown = append(shown, session.Request{Name: l.hello.Name, Fingerprint: l.fingerprint, Brings: l.door.brings, Gets: l.door.gets, InviteUsedBy: l.door.inviteUsedBy})
		}
	}
	return shown
}
