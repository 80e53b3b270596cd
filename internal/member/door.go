package member

import (
	"cmp"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const maxVisits = 64

// Visitor is the other end of one link. The caller has checked its proofs, and keeps these fields up to date.
type Visitor struct {
	Device, Name string
	About        wire.About
	Said         wire.Verdict // the last that it made of us
	KnowsSecret  bool         // it has proven our shared secret
	OtherSecret  bool         // or has tried with another
	Invite       string       // the ID of one that it shows
	Proves       func(inviteSecret []byte) bool
	Answers      bool // it has proven the invite that we came with

	ruling   Ruling
	turn     int
	feed     feed
	shown    int // Len when it was last shown records, or 0 if it needs them anew
	shownAt  time.Time
	voidedBy []string // the names of acts that void some that it has shown
}

// Way is how two copies can come to be in one room.
type Way int

// The ways. Only a copy that is alone ever joins another, so no room with members is taken over.
const (
	SameRoom Way = iota
	TheyJoin
	WeJoin
	Apart // both have members
)

// Ruling is what we make of a Visitor.
type Ruling struct {
	wire.Verdict // to send; the caller adds the proof, and the kind of room
	Way          Way
	Opens        bool     // text may pass
	Prove        []byte   // the secret of its invite, if we are to prove that we hold it too
	UsedBy       []string // who used up its invite, if that is why it has to ask
	Show         []byte   // records to send after the verdict, though the link may not be open
}

// grant is a standing, and the reason for it if that puts the device on the list.
type grant struct {
	standing wire.Standing
	view     bool
	how      How
	invite   string
}

// About describes this copy to a stranger. open says whether it takes anyone as a guest.
func (c *Copy) About(open bool) wire.About {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.about(open, "")
}

// about leaves one device out. It counts a yes for that one to watch as an invite, since a viewer's room cannot be the one that stays.
func (c *Copy) about(open bool, visitor string) wire.About {
	l := c.list()
	about := wire.About{
		ID: c.id, Mark: c.in.Founding.Mark, Second: c.second, Viewer: c.watching(), Open: open, Text: c.hasText(), Alone: c.alone(),
	}
	if about.Alone {
		yes := c.answers[visitor]
		about.Invites = len(l.invites) > 0 || yes.View && c.stillHolds(yes)
		about.Founded, about.Claim = c.in.Time, c.claim(about)
	}
	about.Members = len(c.others(visitor))
	return about
}

// claim weighs a lone room's reasons to stay. It stands still during a join, so joiners never wait for each other in a circle.
func (c *Copy) claim(about wire.About) (weight int) {
	if c.joining != nil {
		return c.joinClaim
	}
	for _, reason := range []bool{!c.awaitsInviter(), about.Invites, about.Text} {
		weight *= 2
		if reason {
			weight++
		}
	}
	return weight
}

// Company returns the names of some of the others in the room.
func (c *Copy) Company() []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.company("")
}

func (c *Copy) company(butFor string) (names []string) {
	for _, fingerprint := range c.others(butFor) {
		names = append(names, c.device(fingerprint).label())
	}
	slices.Sort(names)
	return names[:min(len(names), wire.MaxNames)]
}

// others returns the fingerprints of the devices in the room, in no order, but for this one and one more.
func (c *Copy) others(butFor string) (fingerprints []string) {
	for _, d := range c.list().devices {
		if d.State.In() && d.Fingerprint != c.self && d.Fingerprint != butFor {
			fingerprints = append(fingerprints, d.Fingerprint)
		}
	}
	return fingerprints
}

// wayBetween gives both sides one answer.
func wayBetween(ours, theirs wire.About) Way {
	switch {
	case ours.ID == theirs.ID:
		return SameRoom
	case !ours.Alone && !theirs.Alone:
		return Apart
	case !ours.Alone:
		return TheyJoin
	case !theirs.Alone:
		return WeJoin
	case cmp.Or(cmp.Compare(ours.Claim, theirs.Claim), cmp.Compare(theirs.Founded, ours.Founded), cmp.Compare(theirs.ID, ours.ID)) > 0:
		return TheyJoin
	}
	return WeJoin
}

// Judge decides on a Visitor, and puts it on the list once it has earned that.
// It is to be called whenever the Visitor or Len has changed, and now and then while the link is not open.
func (c *Copy) Judge(v *Visitor, open bool, now time.Time) Ruling {
	c.mu.Lock()
	defer c.mu.Unlock()
	if v.Said.Withdrawn && v.Answers && c.awaitsInviter() {
		c.note(Note{Kind: Withdrawn, ID: wire.InviteID(c.token.Secret)})
	}
	c.followAwaited(v, now)
	about := c.about(open, v.Device)
	way := wayBetween(about, v.About)
	g := c.rule(v, way, open, now)
	if g.standing != v.ruling.Standing {
		v.turn++
	}
	c.settle(v, way, g, about.Claim, now)

	r := Ruling{Verdict: wire.Verdict{Standing: g.standing, View: g.view, Turn: v.turn, About: c.about(open, v.Device)}, Way: way}
	if c.joining == v && r.Standing == wire.Member {
		r.Joins = v.Said.Turn
	}
	r.Opens = r.Standing.Accepted() && v.Said.Standing.Accepted() && (way == SameRoom || r.ForGuest() || v.Said.ForGuest())
	inPlace := r.Opens && (c.device(v.Device).State == Member || v.About.Viewer)
	r.Hears = r.Joins != 0 || way == SameRoom && !inPlace
	if way == TheyJoin && v.Said.Joins != 0 && r.Standing.Accepted() {
		r.About.Founding = c.in.Founding
	}
	if way == TheyJoin && v.Said.Standing == wire.Asking && (r.Standing == wire.Member || r.Standing == wire.Asking && v.About.Text) {
		r.About.Names = c.company(v.Device) // a person there is asked to bring text here
	}
	if way == TheyJoin && r.Standing == wire.Member && r.About.Members <= wire.MaxNames {
		r.About.Devices = slices.Sorted(slices.Values(c.others(v.Device)))
	}
	if r.Standing.Accepted() {
		r.Holds = v.ruling.Holds
		if r.Standing != v.ruling.Standing || way != v.ruling.Way { // it stays true, and so needs no new verdict
			r.Holds = c.holdings()
		}
		if r.ForGuest() {
			r.Holds = wire.Holdings{Authors: r.Holds.Authors}
		}
	}
	c.explainInvite(v, &r, now)
	if r.Opens && way != SameRoom {
		c.visit(v, now)
	}
	if r.Standing != v.ruling.Standing || r.View != v.ruling.View || r.Opens != v.ruling.Opens {
		v.feed = feed{}
	}
	v.ruling = r
	r.Show = c.show(v, now)
	return r
}

// Part says that a Visitor's link has closed.
func (c *Copy) Part(v *Visitor) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.joining == v {
		c.joining = nil
	}
}

// rule goes through the ways in. The first that fits decides.
func (c *Copy) rule(v *Visitor, way Way, open bool, now time.Time) grant {
	own, known := v.Device == c.self, c.device(v.Device).State
	comes := way == SameRoom || way == TheyJoin
	shown := c.shownInvite(v)
	invited := comes && shown.Admits(v.Device, now)
	yes, agreed := c.yesTo(v, way)
	switch {
	case own && c.keepsApart(v.About, v.Invite):
		return grant{standing: wire.OtherRoom}
	case own && c.isOtherTerminal(v, way):
		return grant{standing: wire.Member}
	case !own && known == Removed:
		return grant{standing: wire.Removed}
	case !own && known == Member && (way == SameRoom || way == TheyJoin && c.mayAct() == nil):
		return grant{standing: wire.Member}
	case v.Answers && c.inviteWithdrawn():
		return grant{standing: wire.Refused}
	case way == WeJoin && v.Answers && v.Said.Standing.Accepted() && c.awaitsInviter():
		return grant{standing: wire.Member, how: ByInvite, invite: wire.InviteID(c.token.Secret)}
	case c.watching():
		return grant{standing: wire.OnlyWatching}
	case c.mayAct() != nil:
		return grant{standing: wire.Refused}
	case known == Viewer && invited && !shown.View && c.mayAdmit(Act{Device: v.Device}, now):
		return grant{standing: wire.Member, how: ByInvite, invite: shown.ID}
	case known == Viewer:
		return asViewer(v, way, grant{})
	case invited && shown.View:
		return asViewer(v, way, grant{how: ByInvite, invite: shown.ID})
	case agreed && yes.View:
		return asViewer(v, way, grant{how: ByYes})
	case agreed && way == Apart:
		return grant{standing: wire.Guest}
	case agreed:
		return grant{standing: wire.Member, how: ByYes}
	case v.KnowsSecret && way == Apart:
		return grant{standing: wire.Guest, how: BySecret}
	case v.KnowsSecret:
		return grant{standing: wire.Member, how: BySecret}
	case invited:
		return grant{standing: wire.Member, how: ByInvite, invite: shown.ID}
	case open:
		return grant{standing: wire.Guest}
	case shown.Secret != nil && !shown.Valid(now):
		return grant{standing: wire.BadInvite}
	case v.OtherSecret:
		return grant{standing: wire.WrongSecret}
	case c.answers[v.Device].Kind == SaidNo:
		return grant{standing: wire.Refused}
	case way == Apart && !v.About.Open:
		return grant{standing: wire.Apart}
	}
	return grant{standing: wire.Asking}
}

// yesTo returns a person's yes that covers this meeting. Between two rooms with members it can only make a guest of one that is open.
func (c *Copy) yesTo(v *Visitor, way Way) (yes Note, holds bool) {
	yes = c.answers[v.Device]
	asShown := yes.Theirs == "" || yes.Theirs == v.About.ID && (v.About.Members == 0 || !yes.Alone)
	switch way {
	case Apart:
		return yes, c.stillHolds(yes) && asShown && v.About.Open
	case WeJoin:
		return yes, c.stillHolds(yes) && (asShown || c.saidYesToAll(v) || !c.hasText() || c.joining == v)
	default:
		return yes, c.stillHolds(yes)
	}
}

// saidYesToAll reports whether a person here said yes to everyone in a Visitor's room, and was shown that room with one of them.
// It then makes no difference that they have come together since.
func (c *Copy) saidYesToAll(v *Visitor) bool {
	shown := false
	for _, device := range slices.Concat(v.About.Devices, []string{v.Device}) {
		yes := c.answers[device]
		if !c.stillHolds(yes) || yes.View {
			return false
		}
		shown = shown || yes.Theirs == v.About.ID || successor(device, yes.Theirs).ID() == v.About.ID
	}
	return shown && len(v.About.Devices) == v.About.Members
}

// asViewer turns away a viewer that comes with a room of its own, which would stop being its user's.
func asViewer(v *Visitor, way Way, g grant) grant {
	if way == SameRoom || way == TheyJoin && (v.About.Blank() || v.About.Viewer) {
		g.standing, g.view = wire.Guest, true
		return g
	}
	return grant{standing: wire.OwnRoom}
}

// isOtherTerminal reports whether a process with our own key may share our text unasked.
// It may be on a copy of the data folder, whose rooms were made apart.
func (c *Copy) isOtherTerminal(v *Visitor, way Way) bool {
	ours := c.about(false, "")
	neitherIsSecond := !ours.Second && !v.About.Second
	return way == SameRoom || neitherIsSecond && (ours.Blank() || v.About.Blank() || ours.Alone && v.About.Alone)
}

// KeepsApart reports whether a hello with our own key is from the room that a second one was made to keep apart from.
func (c *Copy) KeepsApart(hello wire.Hello) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.keepsApart(hello.About, hello.Invite)
}

func (c *Copy) keepsApart(theirs wire.About, invite string) bool {
	_, hasOurInvite := c.list().invites[invite]
	mayBeInviter := c.awaitsInviter() && c.token.Names(theirs.Mark)
	return (c.second || theirs.Second) && theirs.ID != c.id && !hasOurInvite && !mayBeInviter
}

// shownInvite is the invite that a Visitor has proven it holds, usable or not.
func (c *Copy) shownInvite(v *Visitor) Invite {
	if invite, known := c.list().invites[v.Invite]; known && v.Proves(invite.Secret) {
		return invite
	}
	return Invite{}
}

// settle takes the two steps that make one room of two. The joiner first says that it joins, to one link at a time,
// and lets nobody in meanwhile. Only then does the other admit it, so that neither is left with a member who never came.
// The other may have done so at any moment, so a joiner whose yes lapses goes on waiting while its person is asked again.
// It stops if the other's yes lapses, so its word counts only for the turn that it answers.
func (c *Copy) settle(v *Visitor, way Way, g grant, claim int, now time.Time) {
	welcome := v.Said.Standing.Accepted() && !v.Said.ForGuest()
	joins := way == WeJoin && welcome && (g.standing == wire.Member || g.standing == wire.Asking && c.joining == v)
	if joins && c.joining == nil {
		c.joining, c.joinClaim = v, claim
	} else if !joins && c.joining == v {
		c.joining = nil
	}
	known := c.device(v.Device)
	comes := way == SameRoom && (g.how != ByYes || welcome) || way == TheyJoin && v.Said.Joins == v.turn || way == Apart
	earned := g.how != "" && known.State != Member
	nameless := g.view && known.Name == "" && v.Name != "" // a viewer cannot put its own name on record
	if comes && (earned || nameless) && c.joining == nil {
		if way == TheyJoin && c.alone() {
			c.note(Note{Kind: Awaiting, ID: c.id})
		}
		c.act(Act{Kind: Admission, Device: v.Device, Name: v.Name, How: cmp.Or(g.how, known.How), View: g.view, Invite: g.invite}, now)
	}
}

// explainInvite has us prove a Visitor's invite, so that it can believe what we say of it.
func (c *Copy) explainInvite(v *Visitor, r *Ruling, now time.Time) {
	shown := c.shownInvite(v)
	switch {
	case r.Standing == wire.BadInvite:
		r.Prove, r.Withdrawn = shown.Secret, shown.Withdrawn
	case r.Standing == wire.Asking && shown.Valid(now) && !shown.Admits(v.Device, now):
		r.Prove, r.UsedBy = shown.Secret, shown.UsedBy
	case (r.Standing == wire.Member || r.View) && shown.Valid(now):
		r.Prove = shown.Secret
	}
}

// visit remembers a room that this one shares text with as a guest. A yes for that must outlast the text that it brings.
func (c *Copy) visit(v *Visitor, now time.Time) {
	if yes := c.answers[v.Device]; c.stillHolds(yes) && !yes.Text {
		yes.Text = true
		c.answer(yes, now)
	}
	if v.Said.ForGuest() && len(c.visited()) < maxVisits {
		c.note(Note{Kind: Visited, ID: v.About.Mark})
	}
}
