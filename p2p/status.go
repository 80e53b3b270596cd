package p2p

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/lan"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
)

const (
	hintAfter   = 1500 * time.Millisecond
	troubleLife = 2 * retryMismatch
)

// trouble is a notice about a peer that has no link to hang it on.
type trouble struct {
	text string
	at   time.Time
}

func (n *Node) report(text string) { n.trouble = trouble{text, time.Now()} }

func (n *Node) publishStatus(rosterChanged bool) {
	strangers := n.strangers()
	s := &Status{Fingerprint: n.fingerprint, Peers: n.peers(), Requests: requests(strangers), Notice: n.notice(strangers)}
	s.Viewer, s.doors = n.roster.Watching(), doors(strangers, s.Requests)
	s.Invites, s.Arrivals = n.invites, n.arrivals
	s.Link, s.Progress = n.linkState()
	if len(n.links) == 0 && !s.Viewer { // a viewer can let nobody in
		s.Hint = n.hint
	} else if len(n.links) > 0 {
		n.aloneSince, n.hint, n.offline = time.Now(), "", false
	}
	old := n.status.Swap(s)
	if s.Notice != old.Notice && s.Notice != "" {
		n.log.Warn("notice", "text", s.Notice)
	}
	if s.Link != old.Link {
		n.log.Debug("link", "state", s.Link.String())
	}
	same := s.Link == old.Link && s.Progress == old.Progress && s.Notice == old.Notice && s.Hint == old.Hint &&
		slices.EqualFunc(s.Peers, old.Peers, samePeer) && slices.Equal(s.Requests, old.Requests) && s.Viewer == old.Viewer
	if (!same || rosterChanged) && n.cfg.OnChange != nil {
		n.cfg.OnChange()
	}
}

// samePeer leaves out More, since the pointer to the first cursor changes whenever any of them moves.
func samePeer(a, b session.Peer) bool {
	return a.ID == b.ID && a.Name == b.Name && a.Fingerprint == b.Fingerprint && a.Cursor == b.Cursor &&
		a.Apart == b.Apart && a.Viewer == b.Viewer && a.Route == b.Route && a.RoundTrip == b.RoundTrip
}

func (n *Node) peers() []session.Peer {
	if len(n.people) == 0 {
		return nil
	}
	peers := append(make([]session.Peer, 0, len(n.othersViewers())+len(n.people)), n.othersViewers()...)
	for _, p := range n.people {
		shown := session.Peer{ID: p.id, Name: p.name, Fingerprint: p.fingerprint, Apart: p.apart || p.link != nil && p.link.apart()}
		shown.Viewer = p.viewer
		if p.link != nil {
			shown.Route, shown.RoundTrip = p.link.route, p.link.roundTrip
		}
		if !shown.Apart {
			shown.Cursor, shown.More = p.cursors.first, p.cursors.more
		}
		peers = p.editors.appendTo(append(peers, shown), shown)
	}
	slices.SortFunc(peers, func(a, b session.Peer) int {
		return cmp.Or(strings.Compare(a.Name, b.Name), strings.Compare(a.ID, b.ID))
	})
	return peers
}

// linkState says InStep only if no link that answers has a known gap, either
// way, and every admitted link has been compared.
func (n *Node) linkState() (state session.Link, progress float64) {
	var waiting, unsure, lagging, inStep bool
	now := time.Now()
	for _, l := range n.links {
		switch {
		case !l.admitted():
			waiting = waiting || l.hopeful()
		case l.silence() > quietAfter:
			waiting = true
		case l.apart():
		case l.viewer: // it can hold nobody up
			has := l.pace.met && l.subscribed && !l.theyLag()
			inStep, waiting = inStep || has, waiting || !has
		case l.pull != nil:
			lagging, progress = true, max(progress, l.pull.progress)
		case !l.pace.met || !l.subscribed:
			unsure = true
		case l.pace.weLag(now) || l.theyLag():
			lagging = true
		default:
			inStep = true
		}
	}
	for _, t := range n.targets {
		waiting = waiting || !t.tried && (t.source == named || t.source == atRelay && t.busy)
	}
	waiting = waiting || n.awaitsRelay()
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

// hopeful reports whether nobody has said no.
func (l *link) hopeful() bool {
	open := func(s wire.Standing) bool { return s.Accepted() || s == wire.Asking || s == "" }
	return open(l.ours) && open(l.Said.Standing)
}

// notice heeds a stranger's word only while there is nobody better to listen to.
func (n *Node) notice(strangers []*link) string {
	if text := n.withdrawal(); text != "" {
		return text
	}
	alone := len(n.people) == 0
	for _, l := range strangers {
		if text := l.advice(); text != "" && (alone || l.ours.Accepted() || l.ours == wire.OwnRoom) {
			return text
		}
	}
	if time.Since(n.trouble.at) < troubleLife {
		return n.trouble.text
	}
	if text := n.relayNotice(); text != "" || len(n.links) > 0 {
		return text
	}
	if n.offline {
		return "no network: your edits are kept, and merge when it is back"
	}
	var unreached []string
	for _, t := range n.targets {
		// An invite with a relay is for someone far away, whom its other addresses are not expected to serve.
		expected := n.token.Relay == "" || slices.ContainsFunc(n.cfg.Peers, func(s string) bool { return n.targets[s] == t })
		if t.source == named && t.failed && expected {
			unreached = append(unreached, t.addrs[0].String())
		}
	}
	if len(unreached) == 0 {
		return ""
	}
	text := fmt.Sprintf("cannot reach %s; still trying", slices.Min(unreached))
	if n.roster.AwaitsInviter() && time.Now().After(n.token.Expires) {
		text += n.token.Expires.Format(". By this machine's clock the invite expired on 2006-01-02 at 15:04")
	}
	return text
}

func (n *Node) reviseHint() {
	n.hint, n.offline = "", false
	// The hint names an address on this network, which nobody behind another router can reach.
	if len(n.links) > 0 || time.Since(n.aloneSince) <= hintAfter || n.expectsPeopleFromAfar() {
		return
	}
	best := lan.Reachable(n.bound, lan.Interfaces())[0]
	// Loopback is worth naming only to someone who chose to listen there.
	if n.offline = best.Addr().IsLoopback() && !slices.Contains(n.bound, best); !n.offline {
		address := best.String()
		if best.Addr().Is6() { // a shell takes its brackets for a pattern
			address = safetext.ShellWord(address)
		}
		n.hint = fmt.Sprintf("esbt-edit --room %s --peer %s", safetext.ShellWord(n.cfg.Room), address)
	}
}
