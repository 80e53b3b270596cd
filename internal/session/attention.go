package session

import "github.com/esbt-edit/esbt-edit/crdt"

// Attention is where the people in a room look. No method waits, and a change by another signals the sessions' Changed.
type Attention interface {
	// Show tells the others where I look. Its Peer, FollowsMe and Text.Path are ignored, as are a viewer's Summons.
	Show(Gaze)
	// Others lists those who have a screen.
	Others() []Gaze
}

// Gaze is what one person attends to.
type Gaze struct {
	Peer      string // their ID
	Follows   string // the ID of the peer whom they follow, or ""
	FollowsMe bool
	Summons   uint32 // how often they have called everyone to them

	// These show unless they are themselves led. A viewer's show only while somebody follows.
	Text     TextView
	Terminal TerminalSight
	Led      bool // the pane that has their keys follows someone
}

// TextView is the part of a text that someone has on their screen. The zero value is none.
type TextView struct {
	Shown       bool
	Path        string // as in Status
	Top, Middle crdt.Anchor
	HasCursor   bool // their cursor is within it
}

// TerminalSight is the part of a terminal that someone has on their screen. The zero value is none.
type TerminalSight struct {
	ID    string
	Large bool
	Held  bool // they have scrolled back, to Top
	Top   int64
}
