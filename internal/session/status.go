package session

import "slices"

// Status is everything about a session but its text. Any string in it may
// come from a peer or a file, and must be made safe before it is drawn.
type Status struct {
	Room       string // "" when editing alone
	SharedName string // what the others call the room, if not Room
	File       string // "" in a room without a file
	PeerFile   string // in a room without a file, the name of one that a peer keeps
	Encoding   string // "" for plain UTF-8, else a name to show, such as "windows-1252"
	Unsaved    bool   // alone only: the text differs from what was last saved
	ReadOnly   bool
	Viewer     bool // the room lets this device watch, but not edit
	Guest      bool // I came by ssh, and have only the shared files

	Name        string // mine
	Fingerprint string // this device's
	Open        bool   // anyone is let in
	Unlisted    bool   // discovery is off, so the room's name alone leads nobody here
	Link        Link
	Progress    float64 // of a catch-up, from 0 to 1
	Peers       []Peer
	Requests    []Request
	Invites     []Invite
	Arrivals    []Arrival // that nobody here has read of
	Question    *Question

	// In a folder only.
	Path string // of this file in the folder, now: a rename changes it, and File with it
	Gone bool   // the file was removed; an edit of its text brings it back
	// Replaced is a sentence on the binary that has since taken its path, or "".
	Replaced string
	Listing  uint64 // changes whenever Tree.List would
	Waiting  string // a line about the files that wait for a yes, or ""
	Missed   int    // files that changed while I was away
	Arrived  int    // files that a first sync has brought
	Awaited  int    // and has yet to bring; 0 once it is over

	Problem string   // a lasting fault, such as a file that cannot be written; "" once it is over
	Notices []string // what has happened, and advice such as whose yes is awaited; the most urgent first
	Hint    string   // the command that reaches this editor, set while nobody has been found
}

// Notices leaves out the texts that are empty.
func Notices(texts ...string) []string {
	return slices.DeleteFunc(texts, func(text string) bool { return text == "" })
}
