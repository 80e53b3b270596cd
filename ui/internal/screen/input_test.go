package screen

import (
	"slices"
	"testing"
	"unicode/utf8"
)

func TestPastesComeOutWholeHoweverTheInputIsCut(t *testing.T) {
	const first, second = "マ\x1b[2J\ufffd\x1b[201\x1b", "\r\n"
	stream := []byte("é\x1b" + pasteStart + first + pasteEnd + "😀" + pasteStart + second + pasteEnd + "\x1b")
	for size := 1; size <= len(stream); size++ {
		var in input
		keys := ""
		for piece := range slices.Chunk(stream, size) {
			passed := in.filter(piece)
			if !utf8.Valid(passed) || len(passed) > len(piece)+len(pasteEnd)+utf8.UTFMax {
				t.Fatalf("pieces of %d: %q became %q", size, piece, passed)
			}
			keys += string(passed)
		}
		if want := "é\x1b" + pasteStart + pasteEnd + "😀" + pasteStart + pasteEnd + "\x1b"; keys != want {
			t.Errorf("pieces of %d: the keys are %q", size, keys)
		}
		if got := []string{in.nextPaste(), in.nextPaste(), in.nextPaste()}; !slices.Equal(got, []string{first, second, ""}) {
			t.Errorf("pieces of %d: the pastes are %q", size, got)
		}
	}
}
