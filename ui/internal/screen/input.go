package screen

import (
	"cmp"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	uv "github.com/charmbracelet/ultraviolet"
	"github.com/charmbracelet/x/ansi"
)

const (
	// escapeWait is how long Esc waits to see whether it starts a sequence.
	escapeWait = 50 * time.Millisecond
	// stallLimit is how long a line may stall before what comes next is doubted to be a sequence's rest.
	stallLimit = 2 * time.Second
	// maxSequence bounds what is passed on as bytes. Only the clipboard's text is longer.
	maxSequence = 128
)

// input is the terminal's input in whole keys and sequences. Bubble Tea gives
// up on a sequence after 50 ms, and takes the rest for typing.
type input struct {
	*os.File
	send     func(uv.Event) // delivers what is too long for a Read
	detached atomic.Bool    // the terminal's line settings are not Bubble Tea's to touch
	cost     atomic.Int64   // of what has been read, in keys

	reading  sync.Mutex // on its way out, Bubble Tea starts a second reader without waiting for the first
	device   device
	pastes   pastes
	ready    []byte // what did not fit the last Read
	begun    []byte // an unfinished key or sequence
	guessed  []byte // what was last taken for a key, but may have begun a sequence
	lastRead time.Time
}

// Fd is invalid while detached.
func (in *input) Fd() uintptr {
	if in.detached.Load() {
		return ^uintptr(0)
	}
	return handleOf(in.File)
}

// Read is called only when the terminal has input, so what it keeps for later
// waits for the next key. It therefore leaves room for what respelling adds.
func (in *input) Read(p []byte) (int, error) { return in.readFrom(in, p) }

// source is where an input's bytes come from: its own file, or a stream.
type source interface {
	read(room []byte) (typed, reports []byte, err error)
	readableWithin(time.Duration) bool
}

func (in *input) read(room []byte) (typed, reports []byte, err error) {
	return in.device.read(in, room)
}

func (in *input) readableWithin(wait time.Duration) bool { return readableWithin(in.File, wait) }

func (in *input) readFrom(from source, p []byte) (n int, err error) {
	in.reading.Lock()
	defer in.reading.Unlock()
	if len(in.ready) == 0 {
		var typed, reports []byte
		typed, reports, err = from.read(p[:len(p)*3/4])
		in.ready = append(in.filter(typed, time.Now()), reports...)
		if in.undecided() && !from.readableWithin(escapeWait) {
			in.ready = append(in.ready, in.guess()...)
		}
	}
	n = copy(p, in.ready)
	in.ready = in.ready[n:]
	return n, err
}

func (in *input) undecided() bool { return alsoKeys[string(in.begun)] != "" }

// guess takes what has begun for a key, since nothing has followed it.
func (in *input) guess() string {
	key := alsoKeys[string(in.begun)]
	in.guessed, in.begun = in.begun, nil
	return key
}

// filter returns the keys and sequences that data completes.
func (in *input) filter(data []byte, now time.Time) (keys []byte) {
	in.resume(data, now.Sub(in.lastRead) > stallLimit)
	in.lastRead = now
	for _, b := range data {
		if in.pastes.open {
			if in.pastes.overflows() {
				in.send(PasteRefused{in.pastes.limit})
			}
			if size := len(in.pastes.text); in.pastes.add(b) {
				keys = append(keys, pasteStart+pasteEnd...)
				in.cost.Add(int64(size / bytesToAKey))
			}
			continue
		}
		ending := endingOf(in.begun, b)
		for ; ending == breaksIt; ending = endingOf(in.begun, b) {
			keys = append(keys, in.abandon()...)
		}
		if len(in.begun) < cmp.Or(in.pastes.limit, maxPaste) || b < ' ' {
			in.begun = append(in.begun, b)
		}
		if ending == ends {
			keys = append(keys, in.finish()...)
		}
	}
	return keys
}

// abandon returns the key that an unfinished sequence stands for. Most fragments stand for none.
func (in *input) abandon() string {
	begun := string(in.begun)
	in.cost.Add(1)
	if begun == "\x1b\x1b" { // the second may yet start something
		in.begun = in.begun[1:]
		return alsoKeys["\x1b"]
	}
	in.begun = nil
	return alsoKeys[begun]
}

// resume decides whether data goes on with what came before a pause.
func (in *input) resume(data []byte, stalled bool) {
	continues := func(start []byte) bool { return unmistakable().Match(slices.Concat(start, data)) }
	switch {
	case in.guessed != nil && !stalled && continues(in.guessed):
		in.begun = in.guessed
	case stalled && len(in.begun) > 0 && in.begun[0] == ansi.ESC && !finishes(in.begun, data):
		in.begun = nil // its rest was lost, and must not swallow keys
	}
	in.guessed = nil
}

// finishes tells the rest of a sequence from a typed key, long after the sequence began.
func finishes(begun, data []byte) bool {
	if len(data) != 1 {
		return true // keys come one at a time
	}
	return data[0] == '~' || data[0] == ansi.BEL || begun[len(begun)-1] == ansi.ESC
}

// finish returns what Bubble Tea should read for the key or sequence that has just ended.
func (in *input) finish() string {
	whole := string(in.begun)
	in.begun = nil
	in.cost.Add(int64(1 + len(whole)/bytesToAKey))
	switch {
	case whole == pasteStart:
		in.pastes.open = true
		return ""
	case whole == "\x1b"+pasteStart:
		in.pastes.open = true
		return alsoKeys["\x1b"]
	case len(whole) > maxSequence:
		_, event := new(uv.EventDecoder).Decode([]byte(whole))
		in.send(event)
		return ""
	}
	return cmp.Or(linuxKeys[whole], whole)
}
