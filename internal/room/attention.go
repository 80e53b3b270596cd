package room

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

const (
	attentionChannel = "attention" // gazeMessages
	maxSightID       = 32
)

// attention tells the peers where the screens of this process look, and knows where theirs do.
type attention struct {
	room *Room

	mu     sync.Mutex // held with no other lock after it
	mine   []*Gazer   // nil until there has been one
	theirs map[string][]gaze
}

// gaze names people by numbers that their screens drew, since no two processes need agree on a peer's ID.
type gaze struct {
	session.Gaze
	screen, follows uint64
	doc             manifest.ID
}

type gazeMessage struct {
	_               struct{} `cbor:",toarray"`
	Editor          uint32   // 0 for the process's own screen
	Screen, Follows uint64
	Summons         uint32
	Led             bool
	View            *viewMessage
}

type viewMessage struct {
	Text      placeMessage // one cursor, from the top of the view to its middle
	HasCursor bool
	Terminal  session.TerminalSight
}

type gazeMessages []gazeMessage

func (m gazeMessages) Check() error {
	isTooLong := func(g gazeMessage) bool {
		return g.View != nil && (len(g.View.Terminal.ID) > maxSightID || len(g.View.Text.Anchors) > 2)
	}
	if len(m) > 1+maxEditors || slices.ContainsFunc(m, isTooLong) {
		return errors.New("a list of views is beyond its limits")
	}
	return nil
}

func (a *attention) addChannels(set *channel.Set) {
	set.States = append(set.States, channel.State{Name: attentionChannel, Viewers: true, Get: a.encode, Hear: a.hear})
}

func (a *attention) encode() []byte {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.mine == nil {
		return nil
	}
	messages := gazeMessages{}
	for _, g := range a.mine {
		messages = append(messages, g.now.message(g.participant.number))
	}
	return wire.Marshal(messages)
}

func (g gaze) message(editor uint32) gazeMessage {
	m := gazeMessage{Editor: editor, Screen: g.screen, Follows: g.follows, Summons: g.Summons, Led: g.Led}
	if g.Text.Shown || g.Terminal.ID != "" {
		m.View = &viewMessage{HasCursor: g.Text.HasCursor, Terminal: g.Terminal}
	}
	if g.Text.Shown {
		m.View.Text = place{g.doc, []session.Cursor{{Head: g.Text.Top, Tail: g.Text.Middle}}}.message(maxEditorBytes)
	}
	return m
}

func (m gazeMessage) gaze(from channel.Peer) gaze {
	g := gaze{Gaze: session.Gaze{Peer: from.ID, Led: m.Led}, screen: m.Screen, follows: m.Follows}
	if m.Editor != 0 {
		g.Peer = fmt.Sprint(from.ID, "/", m.Editor)
	}
	if !from.Viewer {
		g.Summons = m.Summons
	}
	if m.View == nil {
		return g
	}
	g.Terminal = m.View.Terminal
	if at := m.View.Text.place(); len(at.Cursors) == 1 {
		g.doc, g.Text = at.Doc, session.TextView{Shown: true, Top: at.Cursors[0].Head, Middle: at.Cursors[0].Tail, HasCursor: m.View.HasCursor}
	}
	return g
}

// hear takes nil for a peer that has gone. What it cannot read changes nothing.
func (a *attention) hear(from channel.Peer, data []byte) {
	messages, err := wire.Unmarshal[gazeMessages](data)
	if err != nil && data != nil {
		return
	}
	var gazes []gaze
	for _, m := range messages {
		gazes = append(gazes, m.gaze(from))
	}
	a.mu.Lock()
	a.theirs[from.ID] = gazes
	if gazes == nil {
		delete(a.theirs, from.ID)
	}
	a.mu.Unlock()
	a.room.notices.changed.Raise()
}

// all needs mu.
func (a *attention) all() (gazes []gaze) {
	for _, g := range a.mine {
		gazes = append(gazes, g.now)
	}
	for theirs := range maps.Values(a.theirs) {
		gazes = append(gazes, theirs...)
	}
	return gazes
}

func (a *attention) changed() {
	a.room.send(attentionChannel)
	a.room.notices.changed.Raise()
}

// Gazer is the session.Attention of one participant's screen.
type Gazer struct {
	attention   *attention
	participant *Participant
	now         gaze // under attention.mu
}

var _ session.Attention = (*Gazer)(nil)

// JoinAttention lets the participant lead and be led, until the Gazer's Leave.
func (p *Participant) JoinAttention() *Gazer {
	a := p.room.attention
	g := &Gazer{a, p, gaze{Gaze: session.Gaze{Peer: fmt.Sprint("here/", p.number)}, screen: rand.Uint64() | 1}}
	defer a.changed()
	a.mu.Lock()
	defer a.mu.Unlock()
	a.mine = append(a.mine, g)
	return g
}

// Leave takes the screen off the others' lists.
func (g *Gazer) Leave() {
	a := g.attention
	defer a.changed()
	a.mu.Lock()
	defer a.mu.Unlock()
	a.mine = slices.DeleteFunc(a.mine, func(other *Gazer) bool { return other == g })
}

// Show takes the view to be of the file that the participant's cursors are in.
func (g *Gazer) Show(shown session.Gaze) {
	a, p := g.attention, g.participant
	next := gaze{Gaze: shown}
	if shown.Text.Shown {
		p.room.here.mu.Lock()
		next.doc = p.place.Doc
		p.room.here.mu.Unlock()
	}
	if p.role != Writer || p.room.texts.viewer.Load() {
		next.Summons = 0
	}
	a.mu.Lock()
	next.Peer, next.screen = g.now.Peer, g.now.screen
	if shown.Follows != "" {
		all := a.all()
		if i := slices.IndexFunc(all, func(other gaze) bool { return other.Peer == shown.Follows }); i >= 0 {
			next.follows = all[i].screen
		}
	}
	isNews := next != g.now
	g.now = next
	a.mu.Unlock()
	if isNews {
		a.changed()
	}
}

// Others is that of session.Attention.
func (g *Gazer) Others() (others []session.Gaze) {
	a := g.attention
	a.mu.Lock()
	all, me := a.all(), g.now
	a.mu.Unlock()
	for _, one := range all {
		if one.Peer == me.Peer {
			continue
		}
		one.Follows, one.FollowsMe, one.Text.Path = "", one.follows == me.screen, ""
		if i := slices.IndexFunc(all, func(other gaze) bool { return other.screen == one.follows }); i >= 0 && !one.FollowsMe {
			one.Follows = all[i].Peer
		}
		if one.Text.Shown && !a.room.IsOneText() {
			one.Text.Path, _ = a.room.PathOf(one.doc)
		}
		others = append(others, one.Gaze)
	}
	return others
}
