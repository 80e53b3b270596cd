package terminals

import (
	"errors"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/terminal/cells"
)

// The channels. The list only says what there is to ask for; all else passes on a link, which proves who is at its other end.
const (
	listChannel  = "terminals"
	watchService = "terminal-watch" // a watchMessage, answered by a cells.Frame, or by nothing if none came in time
	actService   = "terminal-act"   // an actMessage, answered by a refusal, or by nothing
)

// The limits of the messages. A full list fits in one state.
const (
	maxTerminals  = 6 // of one process
	maxNames      = 32
	maxListed     = 8 // of a terminal's watchers, and of its owner's noes
	maxLabel      = 1 << 10
	maxID         = 32
	maxInputs     = 256
	maxWatchBytes = 16 << 10
	maxActBytes   = cells.MaxInput + 16<<10
	maxFrameBytes = 6 << 20
)

// listed is what a process says of one of its terminals.
type listed struct {
	ID, Folder, Command, Failure string
	Runs                         int
	Running                      bool
	Watchers                     []string
	Watching                     int
	Typist                       string
	TypistSeat                   uint64
	AskingSeats                  []uint64
	Noes                         []no
	By                           string // its owner's name, if that is not the process's
}

type listMessage []listed

func (m listMessage) Check() error {
	if len(m) > maxTerminals {
		return errors.New("too many terminals")
	}
	for _, l := range m {
		tooLong := max(len(l.Folder), len(l.Command), len(l.Failure)) > maxLabel || max(len(l.Watchers), len(l.Noes)) > maxListed || len(l.AskingSeats) > maxAsks
		if tooLong || l.Watching < len(l.Watchers) || !isID(l.ID) || !areNames(l.Typist, l.By) || !areNames(l.Watchers...) {
			return errors.New("a terminal's description is beyond its limits")
		}
	}
	return nil
}

type watchMessage struct {
	ID   string
	Have cells.Have
	For  []string // the names of others who watch through the asker
}

func (m watchMessage) Check() error {
	if !isID(m.ID) || len(m.For) > maxNames || !areNames(m.For...) {
		return errors.New("a request to watch is beyond its limits")
	}
	return nil
}

// actMessage holds one of Inputs, Wish and Withdraw.
type actMessage struct {
	ID       string
	Seat     uint64
	Name     string
	Inputs   []cells.Input `cbor:",omitempty"`
	Wish     session.Wish  `cbor:",omitempty"`
	Withdraw bool          `cbor:",omitempty"`
}

func (m actMessage) Check() error {
	acts := slices.DeleteFunc([]bool{len(m.Inputs) > 0, m.Wish != 0, m.Withdraw}, func(is bool) bool { return !is })
	if len(acts) != 1 || !isID(m.ID) || m.Seat == 0 || !areNames(m.Name) || m.Wish > session.Rerun || len(m.Inputs) > maxInputs {
		return errors.New("a request to a terminal is beyond its limits")
	}
	return nil
}

func (m actMessage) textSize() (size int) {
	for _, input := range m.Inputs {
		size += len(input.Text)
	}
	return size
}

func isID(id string) bool { return id != "" && len(id) <= maxID }

func areNames(names ...string) bool {
	return !slices.ContainsFunc(names, func(name string) bool { return len(name) > wire.MaxName })
}

// label makes a text fit for a list.
func label(text string) string {
	return strings.ToValidUTF8(text[:min(len(text), maxLabel)], "")
}

// decode refuses a long message before it reads it.
func decode[M any](data []byte, limit int) (M, error) {
	if len(data) > limit {
		return *new(M), errors.Join(wire.ErrMalformed, errors.New("a terminal's message is too long"))
	}
	return wire.Unmarshal[M](data)
}
