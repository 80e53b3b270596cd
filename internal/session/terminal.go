package session

import "github.com/esbt-edit/esbt-edit/internal/terminal/cells"

// Terminals is one person's way to the terminals of a room, or alone to their own. Only Flush, Start and Command wait.
type Terminals interface {
	// Changed signals, coalesced, that List has changed.
	Changed() <-chan struct{}
	// List returns the terminals that I can watch, in the order in which they came.
	List() []Terminal
	// Watch fetches a terminal's pictures, and shows me among its watchers, until the view is closed. It is nil if there is no such terminal.
	Watch(id string) TerminalView

	// CanStart reports whether I was handed a shell.
	CanStart() bool
	// Flush returns once the room's edits are on this machine's disk, or says why they are not.
	Flush() error
	// Start returns the ID of a new terminal. A command takes over the terminal of my last one, and is remembered.
	Start(TerminalStart) (id string, err error)
	// Command is the one that was last run in this folder on this machine, or "".
	Command() string
	// Resize and End are for my own terminals. Answer settles one of their Asks; for a Rerun it is the caller who then runs the command.
	Resize(id string, size cells.Size)
	End(id string)
	Answer(id string, ask uint64, yes bool) error

	// Send types in a terminal. Ask and Send may fail later, which Trouble then tells.
	Send(id string, input cells.Input) error
	Ask(id string, wish Wish) error
	// EndTyping takes back my yes, in my own terminal. In another's it gives that yes back.
	EndTyping(id string)
}

// TerminalStart is what to start.
type TerminalStart struct {
	Command string // "" for my shell
	Size    cells.Size
	Light   bool // my screen's background
	Private bool
}

// Terminal describes one. Its strings may come from a peer, and must be made safe before they are drawn.
type Terminal struct {
	ID      string // the same for everyone in the room
	Owner   string // a name, and for someone at a further terminal the machine's too
	Folder  string // the last part of the name of the folder that it started in
	Command string // "" for a shell
	Runs    int    // how often a program has been started in it
	Running bool
	Failure string // how the last one failed, or ""

	Mine     bool
	Private  bool          // only its owner sees it
	Watchers []string      // the names of some who watch, besides its owner
	Watching int           // how many do
	Typist   string        // who has the owner's yes to type, or ""
	MayType  bool          // I am its owner or that person
	Asked    bool          // I have asked for something, and have no answer yet
	Refused  uint64        // grows with each no to me
	Asks     []TerminalAsk // of my own terminal, the oldest first
}

// Wish is what a watcher may ask of a terminal's owner.
type Wish uint8

// The wishes.
const (
	ToType Wish = iota + 1
	Rerun
)

// TerminalAsk is a wish that waits for the owner's answer.
type TerminalAsk struct {
	ID          uint64
	Wish        Wish
	Name        string
	Through     string // whose machine they use, if it is not their own
	Fingerprint string // of that machine, or "" for this one
}

// TerminalView is the pictures of one terminal.
type TerminalView interface {
	// Changed signals, coalesced, that there is a new picture or new trouble.
	Changed() <-chan struct{}
	// Picture is the latest. It stays once the terminal has gone.
	Picture() *cells.Picture
	// Trouble says, once, why something that I sent was not taken.
	Trouble() error
	Close()
}
