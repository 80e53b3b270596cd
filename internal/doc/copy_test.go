package doc

import (
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// disk answers a rig's effects on its file.
type disk struct {
	*rig
	text     string
	fromCopy bool
}

func (d *disk) rest() {
	d.passed += time.Second
	d.step(Touched{})
	for len(d.effects) > 0 {
		effect := d.effects[0]
		d.effects = d.effects[1:]
		switch e := effect.(type) {
		case Claim:
			d.step(Claimed{Text: &d.text, Base: emptySnapshot()})
		case Look:
			change, err := e.Base.ChangeTo(d.text)
			must(d, err)
			d.step(Looked{Change: change, Watched: true, FromCopy: d.fromCopy})
		case Write:
			d.text, d.fromCopy = e.State.Text(), false
			d.step(Written{})
		}
	}
}

func TestACopyGetsWhatWasSavedSinceItWasTaken(t *testing.T) {
	const first = "a {\n}\nlimit = 100\nend\n"
	for name, c := range map[string]struct {
		saves        []string // of the room's edits
		copied, want string
	}{
		"a line":             {[]string{first + "new\n"}, first, first + "new\n"},
		"a deletion":         {[]string{"a {\n}\nend\n"}, first, "a {\n}\nend\n"},
		"several saves":      {[]string{first + "1\n", first + "1\n2\n", first + "1\n2\n3\n"}, "top\n" + first + "1\n", "top\n" + first + "1\n2\n3\n"},
		"half a word":        {[]string{first + "wo\n", first + "word\n"}, "top\n" + first + "wo\n", "top\n" + first + "word\n"},
		"a repeated line":    {[]string{"a {\n}\nb {\n}\nlimit = 100\nend\n"}, first + "mine\n", "a {\n}\nb {\n}\nlimit = 100\nend\nmine\n"},
		"a copy that saw it": {[]string{first + "1\n2\n3\n"}, first + "1\n3\n", first + "1\n3\n"},
		"one line, twice": {
			[]string{"a {\n}\nlimit = 250\nend\n"}, "a {\n}\nlimit = 300\nend\n",
			"a {\n}\n<<<<<<< ana\nlimit = 300\n=======\nlimit = 250\n>>>>>>> the room\nend\n",
		},
		"similar lines": {[]string{first + "word3x\n"}, first + "word7x\n", first + "word7x\nword3x\n"},
	} {
		t.Run(name, func(t *testing.T) {
			m, err := New(Config{Site: 101, Name: "ana", File: "f.go", FileKey: "f.go"}, Stored{Text: emptySnapshot().Fork(1)})
			must(t, err)
			d := &disk{rig: &rig{TB: t, Machine: m, editor: m.Fork(2)}, text: first}
			d.rest()
			for _, text := range c.saves {
				must(t, textdiff.Apply(d.editor, textdiff.Edits(d.editor.String(), text)))
				d.step(Typed{d.editor.Flush()})
				d.rest()
			}
			d.text, d.fromCopy = c.copied, true
			d.rest()
			if d.text != c.want || d.editor.String() != c.want {
				t.Errorf("the file has %q and the room %q, want %q", d.text, d.editor.String(), c.want)
			}
		})
	}
}
