package safetext

import "testing"

func TestShellWordQuotesOnlyWhatAShellWouldChange(t *testing.T) {
	for word, want := range map[string]string{"notes": "notes", "заметки": "заметки", "my $notes": "'my $notes'", "it's": `'it'\''s'`} {
		if got := ShellWord(word); got != want {
			t.Errorf("%s: got %s, want %s", word, got, want)
		}
	}
}
