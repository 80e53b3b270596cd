package session

// Status is everything about a session but its text. Any string in it may
// come from a peer or a file, and must be made safe before it is drawn.
type Status struct {
	Room     string // "" when editing alone
	File     string // "" in a room without a file
	Encoding string // "" for plain UTF-8, else a name to show, such as "windows-1252 (guessed)"
	Unsaved  bool   // alone only: the text differs from what was last saved
	ReadOnly bool

	Name        string // mine
	Fingerprint string // this device's
	Open        bool   // anyone is let in
	Link        Link
	Progress    float64 // of a catch-up, from 0 to 1
	Peers       []Peer
	Requests    []Request
	Question    *Question

	Problem string // a lasting fault, such as a file that cannot be written; "" once it is over
	Notice  string // advice from the network, such as a wrong secret or whose yes is awaited
	Hint    string // the command that reaches this editor, set while nobody has been found
}

// Link is the state of the room's connection.
type Link int

// The states of a Link.
const (
	Alone Link = iota
	Connecting
	CatchingUp
	InStep
)

func (l Link) String() string {
	return [...]string{"alone", "connecting", "catching up", "in step"}[l]
}

// Peer is another process in the room.
type Peer struct {
	ID          string // steady while that process runs
	Name        string
	Fingerprint string
	Cursor      *Cursor // nil for a peer without a screen
	Apart       bool    // its text is unrelated to ours and is not merged
}

// Request is a device that asks to be let in.
type Request struct {
	Name        string
	Fingerprint string
}

// Question asks what to do about two texts that share no history.
type Question struct {
	Mine, Theirs string // what to call each text, such as "notes.txt" and "ana's text"
}

// Choice answers a Question.
type Choice int

// The answers to a Question.
const (
	StayApart  Choice = iota
	TakeTheirs        // mine is backed up first
	KeepBoth
)
