package form

import (
	"fmt"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
)

func TestAStoredFormFollowsItsCharacters(t *testing.T) {
	const recorded = `{"version":"AQEHAAAAAAAAAAEBBg==","lineEnd":{"from":["\r\n"],"to":"\n"},"odd":[{"site":7,"raw":"DQ==","chars":1,"steps":[2,2]}]}`
	doc := crdt.New(7)
	if err := doc.Insert(0, "1\n2\n3\n"); err != nil {
		t.Fatal(err)
	}
	version, _ := doc.Version().MarshalBinary()
	odd := []textfile.Odd{{Pos: 1, Chars: 1, Raw: "\r"}, {Pos: 3, Chars: 1, Raw: "\r"}}
	if got := (Form{Version: version, LineEnd: Conversion{}.Then("\r\n", "\n"), Odd: OdditiesOf(odd, doc)}).Encode(); got != recorded {
		t.Errorf("the format has changed: %s", got)
	}
	if err := doc.Delete(0, 2); err != nil {
		t.Fatal(err)
	}
	stored := Decode(recorded)
	if got := fmt.Sprint(stored.Odd.In(doc)); got != "[{1 1 \r}]" || !stored.AppliesTo(doc.Version()) || stored.AppliesTo(crdt.Version{}) {
		t.Errorf("%+v has %q", stored, got)
	}
	if Decode("{").AppliesTo(doc.Version()) {
		t.Error("a damaged form applies")
	}
}

func TestTooManyExceptionsAreLeftOut(t *testing.T) {
	file, err := textfile.Decode("log", []byte(strings.Repeat("1\r2\n", 200_000)), "")
	doc := crdt.New(7)
	if err != nil || doc.Insert(0, file.Text) != nil {
		t.Fatal(err)
	}
	if f := Decode(Form{Odd: OdditiesOf(file.Odd(), doc)}.Encode()); !f.TooOdd || f.Odd != nil {
		t.Errorf("it has %d groups", len(f.Odd))
	}
}
