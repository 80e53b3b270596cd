package p2p

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/lan"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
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
	s := &Status{Fingerprint: n.fingerprint, Viewer: n.roster.Watching(), Peers: n.peers(), Notice: n.notice(strangers)}
	if guess := n.codeNotice(); guess != "" {
		s.Notice = strings.TrimSuffix(guess+"; "+s.Notice, "; ")
	}
	s.Requests, s.doors = requests(strangers)
	s.Invites, s.Arrivals = n.invites, n.arrivals
	s.Connecting = n.connecting()
	if len(n.links) == 0 && !s.Viewer { // a viewer can let nobody in
		s.Hint = n.hint
	} else if len(n.links) > 0 {
		n.aloneSince, n.hint, n.offline = time.Now(), "", false
	}
	old := n.status.Swap(s)
	if s.Notice != old.Notice && s.Notice != "" {
		n.log.Warn("notice", "text", s.Notice)
	}
	same := s.Connecting == old.Connecting && s.Notice == old.Notice && s.Hint == old.Hint &&
		slices.Equal(s.Peers, old.Peers) && slices.Equal(s.Requests, old.Requests) && slices.Equal(s.Invites, old.Invites) && s.Viewer == old.Viewer
	if (!same || rosterChanged) && n.cfg.OnChange != nil {
		n.cfg.OnChange()
	}
}

func (n *Node) peers() []Peer {
	if len(n.people) == 0 {
		return nil
	}
	peers := append(make([]Peer, 0, len(n.othersViewers())+len(n.people)), n.othersViewers()...)
	for _, p := range n.people {
		shown := Peer{Peer: p.Peer}
		if l := p.link; l != nil {
			shown.Link, shown.Route, shown.RoundTrip = l.state(), l.route, l.roundTrip
		}
		peers = append(peers, shown)
	}
	slices.SortFunc(peers, func(a, b Peer) int {
		return cmp.Or(strings.Compare(a.Name, b.Name), strings.Compare(a.ID, b.ID))
	})
	return peers
}

func (l *link) state() LinkState {
	switch {
	case l.silence() > quietAfter:
		return Quiet
	case !l.subscribed || !l.beats.answered():
		return Opening
	}
	return Open
}

func (n *Node) connecting() bool {
	for _, l := range n.links {
		if !l.admitted() && l.hopeful() {
			return true
		}
	}
	for _, t := range n.targets {
		if !t.tried && (t.source == named || t.source == atGate || t.source == atRelay && t.busy) {
			return true
		}
	}
	return n.awaitsRelay()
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
	alone, connecting := len(n.people) == 0, n.connecting()
	for _, l := range strangers {
		if text := l.advice(connecting); text != "" && (alone || l.ours.Accepted() || l.ours == wire.OwnRoom) {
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
	return n.unreachedNotice()
}

func (n *Node) reviseHint() {
	n.hint, n.offline = "", false
	// The hint names an address on this network, which nobody behind another router can reach.
	if len(n.links) > 0 || time.Since(n.aloneSince) <= hintAfter || n.expectsPeopleFromAfar() {
		return
	}
	best := lan.Reachable(n.bound, lan.Interfaces())[0]
	// Loopback is worth naming only to someone who chose to listen there.
	n.offline = best.Addr().IsLoopback() && !slices.Contains(n.bound, best)
	if !n.offline {
		address := best.String()
		if best.Addr().Is6() { // a shell takes its brackets for a pattern
			address = safetext.ShellWord(address)
		}
		n.hint = fmt.Sprintf("esbt-edit --room %s --peer %s", safetext.ShellWord(n.cfg.Room), address)
	}
}
