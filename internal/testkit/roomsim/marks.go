package roomsim

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"sync"
	"time"

	"github.com/klauspost/compress/zstd"

	"github.com/esbt-edit/esbt-edit/internal/testkit/fakenet"
)

// A mark is a string in something that must not leave its peer, until a person there lifts it by an act.
type mark struct {
	owner  *peer
	lifted liftedBy
}

type liftedBy int

const (
	byNothing liftedBy = iota // a rule holds it back
	byYes
	byAnswer // or by a yes: it is in a file that an answer can offer to the room
)

const markPrefix = "HOME"

var markPattern = regexp.MustCompile(markPrefix + `\d+X`)

func (p *peer) newMark(lifted liftedBy) string {
	p.lastMark++
	text := fmt.Sprint(markPrefix, p.lastMark, "X")
	p.locked(func() { p.marks[text] = &mark{p, lifted} })
	return text
}

// marksIn returns those that still hold.
func (w *world) marksIn(data []byte) map[string]*mark {
	found := map[string]*mark{}
	for _, text := range markPattern.FindAll(data, -1) {
		w.locked(func() {
			if m := w.marks[string(text)]; m != nil {
				found[string(text)] = m
			}
		})
	}
	return found
}

func (w *world) isMarked(text string) bool { return len(w.marksIn([]byte(text))) > 0 }

func (w *world) hasMarks() (has bool) {
	w.locked(func() { has = len(w.marks) > 0 })
	return has
}

// lift lets the marks in a text leave, once it is sure that they have not yet.
func (w *world) lift(text string) {
	if found := w.marksIn([]byte(text)); len(found) > 0 {
		w.checkMarks()
		w.locked(func() {
			maps.DeleteFunc(w.marks, func(text string, m *mark) bool { return found[text] != nil && m.lifted != byNothing })
		})
	}
}

func (p *peer) liftOffered() {
	offered := ""
	p.locked(func() {
		for text, m := range p.marks {
			if m.owner == p && m.lifted == byAnswer {
				offered += text
			}
		}
	})
	p.lift(offered)
}

// A decoder that works on its caller's goroutine has no part in any bubble.
var decoders = sync.Pool{New: func() any {
	decoder, _ := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1)) // it fails only for a wrong option
	return decoder
}}

// unpacked is some bytes, followed by whatever is compressed in them.
func unpacked(data []byte) []byte {
	const zstdMagic = "\x28\xb5\x2f\xfd"
	decoder := decoders.Get().(*zstd.Decoder)
	defer decoders.Put(decoder)
	all := bytes.NewBuffer(slices.Clone(data))
	for _, rest := range bytes.Split(data, []byte(zstdMagic))[1:] {
		if decoder.Reset(bytes.NewReader(append([]byte(zstdMagic), rest...))) == nil {
			_, _ = io.Copy(all, decoder) // what follows the frame is none
		}
	}
	return all.Bytes()
}

// overhear is given all that a room sends, on its goroutine.
func (w *world) overhear(s fakenet.Sent) {
	if s.Change {
		w.changesSent.Add(1)
	}
	if s.Channel == "standing" {
		w.locked(func() { w.standings[s.From] = s.Data })
	}
	var roleChanged time.Time
	w.locked(func() { roleChanged = w.roleChanged[s.From] })
	if s.Change && s.Viewer && time.Since(roleChanged) > sentWithin {
		w.failLater("the viewer %s sent %s", s.From, s.Channel)
	}
	if len(s.Data) > 0 && w.hasMarks() {
		for text := range w.marksIn(unpacked(s.Data)) {
			w.failLater("leaked: %s sent %s in %s", s.From, text, s.Channel)
		}
	}
}

// checkMarks looks for each peer's marks in the folders and the data folders of the others.
func (w *world) checkMarks() {
	if !w.hasMarks() {
		return
	}
	for _, p := range w.peers {
		for _, dir := range []string{p.disk.Dir(), p.dataDir} {
			files, err := readData(dir)
			must(err)
			for path, raw := range files {
				for text, m := range w.marksIn(append(unpacked(append(raw, ' ')), path...)) {
					if m.owner != p {
						fail("leaked: %s has %s's %s in %s", p.name, m.owner.name, text, path)
					}
				}
			}
		}
	}
}
