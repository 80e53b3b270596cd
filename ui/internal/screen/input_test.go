package screen

import (
	"encoding/base64"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	uv "github.com/charmbracelet/ultraviolet"
)

const (
	escKey     = "\x1b[27u"
	emptyPaste = pasteStart + pasteEnd
)

// arrive feeds in the pieces with a pause after each, as Read does.
func arrive(in *input, pause time.Duration, pieces ...string) (passed []string) {
	for _, piece := range pieces {
		keys := string(in.filter([]byte(piece), in.lastRead.Add(pause)))
		if pause > escapeWait && in.undecided() {
			keys += in.guess()
		}
		if keys != "" {
			passed = append(passed, keys)
		}
	}
	return passed
}

func TestPastesComeOutWholeHoweverTheInputIsCut(t *testing.T) {
	const first, second = "マ\x1b[2J\ufffd\x1b[201\x1b", "\r\n"
	stream := []byte("é\x1b" + pasteStart + first + pasteEnd + "😀" + pasteStart + second + pasteEnd + "\x1b")
	for size := 1; size <= len(stream); size++ {
		var in input
		keys := ""
		for piece := range slices.Chunk(stream, size) {
			passed := in.filter(piece, time.Time{})
			if !utf8.Valid(passed) {
				t.Fatalf("pieces of %d: %q became %q", size, piece, passed)
			}
			keys += string(passed)
		}
		keys += in.guess()
		if keys != "é"+escKey+emptyPaste+"😀"+emptyPaste+escKey {
			t.Errorf("pieces of %d: the keys are %q", size, keys)
		}
		if got := []string{in.pastes.next(), in.pastes.next(), in.pastes.next()}; !slices.Equal(got, []string{first, second, ""}) {
			t.Errorf("pieces of %d: the pastes are %q", size, got)
		}
	}
}

func TestASequenceComesOutWholeWhereverTheLineStalls(t *testing.T) {
	for _, sequence := range []string{
		"\x1b[<65;10;5M", "\x1b[A", "\x1b[1;5C", "\x1b[3~", "\x1b[15~", "\x1bOP", "\x1b[27;5;1103~", "\x1b[122;5u", "\x1b[27u",
		"\x1b[?2026;2$y", "\x1b]11;rgb:0000/0000/0000\x1b\\", "\x1b]52;c;aGk=\a", "😀",
	} {
		for cut := 1; cut < len(sequence); cut++ {
			want := []string{sequence}
			if key := alsoKeys[sequence[:cut]]; key != "" {
				want = []string{key, sequence}
			}
			if got := arrive(new(input), 700*time.Millisecond, sequence[:cut], sequence[cut:]); !slices.Equal(got, want) {
				t.Errorf("%q and then %q became %q", sequence[:cut], sequence[cut:], got)
			}
		}
		if got := arrive(new(input), escapeWait/2, strings.Split(sequence, "")...); !slices.Equal(got, []string{sequence}) {
			t.Errorf("%q, a byte at a time, became %q", sequence, got)
		}
	}
}

func TestTypingIsNotTakenForASequence(t *testing.T) {
	for _, c := range []struct {
		pause  time.Duration
		pieces []string
		want   string
	}{
		{time.Second, []string{"\x1b", "[", "A"}, escKey + "[A"},
		{time.Second, []string{"\x1b", "OPEN"}, escKey + "OPEN"},
		{time.Second, []string{"\x1b", "[1] a note"}, escKey + "[1] a note"},
		{time.Second, []string{"\x1b]", "1", "a"}, "\x1b[93;3u1a"},
		{time.Minute, []string{"\x1b", "[A"}, escKey + "[A"},
		{time.Minute, []string{"\x1b[<65;1", "h", "i"}, "hi"},
		{time.Minute, []string{"\x1b[<65;1", "0;5M"}, "\x1b[<65;10;5M"},
		{0, []string{"\x1b[1;\r\x1b]52;c;aG\x13"}, "\r\x13"},
		{0, []string{"\x1b]x\x1b\x1bx\xc3x"}, "\x1b[93;3ux" + escKey + "\x1bxx"},
		{0, []string{"\x1b[7$a\x1b[M`!!b\x1b\x1b[Ac\x1bжd"}, "\x1b[7$a\x1b[M`!!b\x1b\x1b[Ac\x1bжd"},
	} {
		if got := strings.Join(arrive(new(input), c.pause, c.pieces...), ""); got != c.want {
			t.Errorf("%q, %v apart, became %q, want %q", c.pieces, c.pause, got, c.want)
		}
	}
}

func TestRespeltKeysMeanWhatTheyShould(t *testing.T) {
	for sent, want := range map[string]string{
		"\x1b[[A": "f1", "\x1b[[B": "f2", "\x1b[[C": "f3", "\x1b[[D": "f4", "\x1b[[E": "f5", "\x1b\t": "shift+tab",
		"\x1b": "esc", "\x1b[": "alt+[", "\x1b]": "alt+]", "\x1bO": "alt+shift+o",
	} {
		passed := strings.Join(arrive(new(input), time.Second, sent), "")
		n, event := new(uv.EventDecoder).Decode([]byte(passed))
		if key, _ := event.(uv.KeyPressEvent); n != len(passed) || key.Keystroke() != want {
			t.Errorf("%q became %q, which is %v, want %s", sent, passed, event, want)
		}
	}
}

func TestALongClipboardArrivesWhole(t *testing.T) {
	text := strings.Repeat("copied ", 10_000)
	reply := "\x1b]52;c;" + base64.StdEncoding.EncodeToString([]byte(text)) + "\x1b\\"
	var got uv.ClipboardEvent
	in := &input{send: func(event uv.Event) { got, _ = event.(uv.ClipboardEvent) }}
	if keys := arrive(in, time.Second, reply[:5000], reply[5000:]+"x"); !slices.Equal(keys, []string{"x"}) || got.Content != text {
		t.Errorf("the keys are %.40q, and the clipboard has %d bytes", keys, len(got.Content))
	}
}
