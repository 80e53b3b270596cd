package room

import (
	"fmt"
	"strings"
	"testing"
)

func TestAPeersWordOnGitIsRefusedOutOfForm(t *testing.T) {
	commit := strings.Repeat("a", 40)
	if err := (gitMessage{Branch: "-x", Commit: commit, Pushed: commit, Credits: map[string]string{"ben": "Ben <b@x>"}}).Check(); err != nil {
		t.Error(err)
	}
	for _, m := range []gitMessage{
		{Commit: "HEAD"}, {Pushed: "--" + commit[2:]}, {Pushed: commit[:20] + ".." + commit[:18]}, {Branch: strings.Repeat("b", maxBranchName+1)},
		{Credits: map[string]string{"ben": "Ben <b@x>\nSigned-off-by: Ana <a@x>"}}, {Credits: map[string]string{"ben": "\x1b[2J <b@x>"}},
		{Made: make([]uint64, maxMadeSent+1)},
	} {
		if m.Check() == nil {
			t.Errorf("%+v passes", m)
		}
	}
}

func TestACreditGoesOnlyToWhoeverIsSurelyMeant(t *testing.T) {
	person := func(name string, credits ...string) gitPerson {
		p := gitPerson{Name: name, Credits: map[string]string{}}
		for i := 0; i < len(credits); i += 2 {
			p.Credits[credits[i]] = credits[i+1]
		}
		return p
	}
	people := map[string]gitPerson{
		thisDevice: person("ana", "ana", "A", "guest", "G"),
		"1":        person("ben", "ben", "B"),
		"2":        person("cai", "cai", "C", "ben", "not B"),
		"3":        person("root", "root", "R1"),
		"4":        person("root", "root", "R2"),
		"5":        person("laptop", "laptop", "A"),
		"6":        person("dee"),
	}
	got := fmt.Sprint(creditsOf([]string{"", "ana", "ben", "ben", "dee", "guest", "laptop", "root"}, people))
	if want := "[{ben B false} {dee  false} {guest G false} {root  true}]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestTheStoredFormOfWhatWasMissed(t *testing.T) {
	const stored = `{"format":1,"hunks":[{"line":4,"lines":[{"kind":2,"number":5,"pieces":[{"text":"new","changed":true,"site":7}]}],"sites":[7]}],"names":{"7":"ana"}}`
	if record := decodeMissed([]byte(stored)); string(settingOf("", record).Value) != stored {
		t.Errorf("it reads as %+v", record)
	}
	for _, other := range []string{"", "{", strings.Replace(stored, `"format":1`, `"format":2`, 1)} {
		if record := decodeMissed([]byte(other)); len(record.Hunks) > 0 {
			t.Errorf("%q reads as %+v", other, record)
		}
	}
}
