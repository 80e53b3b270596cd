package textfile

import (
	"errors"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
)

func put(t testing.TB, path, raw string) string {
	t.Helper()
	must(t, os.WriteFile(path, []byte(raw), 0o644))
	return path
}

func tempFile(t testing.TB, raw string) string {
	t.Helper()
	return put(t, filepath.Join(t.TempDir(), "f.txt"), raw)
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got error %v, want one with %q", err, part)
		}
	}
}

func wantContent(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%s holds %.100q (%v), want %.100q", filepath.Base(path), got, err, want)
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	for _, c := range []struct{ name, encoding, raw, text, label, edited, saved string }{
		{"empty", "", "", "", "", "é\n", "é\n"},
		{"no final newline", "", "a\nb", "a\nb", "", "a\nbc", "a\nbc"},
		{"CRLF", "", "1\r\n2", "1\n2", "", "1\n23", "1\r\n23"},
		{"a new line in CRLF", "", "1\r\n", "1\n", "", "1\n2\n", "1\r\n2\r\n"},
		{"CR", "", "1\r2\r", "1\n2\n", "", "1\n\n2\n", "1\r\r2\r"},
		{"mixed line ends", "", "a\r\nb\nc\rd\r\n", "a\nb\nc\nd\n", "", "new\na\nB\nc\nd\n", "new\r\na\r\nB\nc\rd\r\n"},
		{"a lone CR before a new empty line", "", "a\rb\nc\n", "a\nb\nc\n", "", "a\n\nc\n", "a\r\r\nc\n"},
		{"a doubled CR", "", "a\r\r\nb\r\n", "a\n\nb\n", "", "a\n\nbc\n", "a\r\r\nbc\r\n"},
		{"UTF-8 with a mark", "", "\xef\xbb\xbfé\n", "é\n", "utf-8 with BOM", "aé\n", "\xef\xbb\xbfaé\n"},
		{"a mark alone", "", "\xef\xbb\xbf", "", "utf-8 with BOM", "a", "\xef\xbb\xbfa"},
		{"Windows-1252", "cp1252", "caf\xe9\n", "café\n", "windows-1252", "café €\n", "caf\xe9 \x80\n"},
		{"any bytes as Latin-1", "latin1", "é\xff\x81\x00", "Ã©ÿ\u0081\x00", "iso-8859-1", "aÃ©ÿ\u0081\x00", "aé\xff\x81\x00"},
		{"a replacement character that is meant", "", "\xff\xfe\xfd\xff", "\uFFFD", "utf-16le", "a\uFFFD", "\xff\xfea\x00\xfd\xff"},
		{"a second mark", "", "\ufeff\ufeffa", "\ufeffa", "utf-8 with BOM", "\ufeffab", "\ufeff\ufeffab"},
		{"UTF-16LE", "", "\xff\xfea\x00\r\x00\n\x00", "a\n", "utf-16le", "a\n😀\n", "\xff\xfea\x00\r\x00\n\x00\x3d\xd8\x00\xde\r\x00\n\x00"},
		{"UTF-16BE", "", "\xfe\xff\x00a", "a", "utf-16be", "aマ", "\xfe\xff\x00a\x30\xde"},
		{"UTF-16 without a mark", "utf-16le", "h\x00i\x00\n\x00", "hi\n", "utf-16le", "h\n", "h\x00\n\x00"},
		{"UTF-32", "", "\xff\xfe\x00\x00a\x00\x00\x00", "a", "utf-32le", "b", "\xff\xfe\x00\x00b\x00\x00\x00"},
		{"a named code page", "cp1251", "\xe4\xe0\r\n", "да\n", "windows-1251", "да!\n", "\xe4\xe0!\r\n"},
		{"a DOS code page", "cp437", "\xc9\xcd", "╔═", "ibm437", "╔═╗", "\xc9\xcd\xbb"},
		{"Shift JIS with a second code for one sign", "sjis", "\x87\x90\x82\xa0", "≒あ", "shift_jis", "≒あ≒", "\x87\x90\x82\xa0\x81\xe0"},
		{"a mark beats the name", "latin1", "\xef\xbb\xbfé", "é", "utf-8 with BOM", "éé", "\xef\xbb\xbféé"},
		{"a log in colour", "", "\x1b[1mok\x1b[0m\a\f\n", "\x1b[1mok\x1b[0m\a\f\n", "", "", ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			f, err := Read(tempFile(t, c.raw), c.encoding)
			must(t, err)
			if f.Text != c.text || f.Label() != c.label || string(f.Raw) != c.raw {
				t.Fatalf("read %q as %q, want %q as %q", f.Text, f.Label(), c.text, c.label)
			}
			next, err := f.With(c.edited)
			must(t, err)
			if next.Text != c.edited || string(next.Raw) != c.saved {
				t.Errorf("saved %q, want %q", next.Raw, c.saved)
			}
		})
	}
}

func TestANewFileTakesTheNamedEncoding(t *testing.T) {
	for encoding, want := range map[string]string{"": "é\n", "UTF-8": "é\n", "latin-1": "\xe9\n", "utf-16": "\xff\xfe\xe9\x00\n\x00"} {
		f, err := New(encoding)
		must(t, err)
		f, err = f.With("é\n")
		must(t, err)
		if string(f.Raw) != want {
			t.Errorf("%q: got %q, want %q", encoding, f.Raw, want)
		}
	}
}

func TestUnusableEncodings(t *testing.T) {
	wantError(t, CheckEncoding("klingon"), `unknown encoding "klingon"`, "windows-1252")
	wantError(t, CheckEncoding("iso-2022-kr"), "unknown encoding")
	wantError(t, CheckEncoding("iso-2022-jp"), "shift states")
}

func TestTextThatTheFileCannotHold(t *testing.T) {
	f, err := Read(tempFile(t, "caf\xe9\r\n"), "cp1252")
	must(t, err)
	_, err = f.With("café\nok 😀\n")
	wantError(t, err, "windows-1252 cannot hold '😀'", "line 2", "convert the file to UTF-8")
	f, err = New("")
	must(t, err)
	_, err = f.With("café\n\n\x00")
	wantError(t, err, "line 3", "NUL")
}

func TestRefusals(t *testing.T) {
	folder := t.TempDir()
	large := put(t, filepath.Join(folder, "large"), "")
	must(t, os.Truncate(large, maxSize+1))
	for path, want := range map[string]string{
		folder: "is a folder",
		large:  "too large: the limit is 64 MiB",
		tempFile(t, "\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR"): "binary",
		tempFile(t, "\x01\x00\x02\x00\x03\x00\x04\x00"):    "binary",
		tempFile(t, strings.Repeat("text\n", 8192)+"\x00"): "binary file, with a NUL on line 8193",
		tempFile(t, "h\x00i\x00\n\x00"):                    "--encoding, such as utf-16le",
	} {
		_, err := Read(path, "")
		wantError(t, err, path, want)
	}
	if _, err := Read(filepath.Join(folder, "missing"), ""); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file gave %v", err)
	}
}

func TestInvalidBytesAreRefusedByTheirLine(t *testing.T) {
	for _, c := range []struct{ encoding, raw, want string }{
		{"", "caf\xe9\n", "UTF-8 on line 1"},
		{"", "é\r\n\uFFFD\rè\n\xff\n\xff", "UTF-8 on line 4"},
		{"", strings.Repeat("é\n", 3000) + "\xe3\x83", "UTF-8 on line 3001"},
		{"", "\n\x83}\x83C\x83N\x83\x8d\x81B\n", "UTF-8 on line 2"},
		{"utf8", "a\n\xff", "UTF-8 on line 2"},
		{"latin1", "\ufeffa\n\xff", "UTF-8 on line 2: mend the byte 0xFF there, or remove the byte-order mark"},
		{"", "\xff\xfe\n\x00\x3d\xd8a\x00", "UTF-16LE on line 2"},
		{"utf-16be", "\x00\n\x00", "UTF-16BE on line 2"},
		{"cp1252", "a\n\x81b\xe9", "WINDOWS-1252 on line 2: mend the byte 0x81 there. If the whole file is in another encoding, name that with --encoding, such as shift_jis ("},
		{"sjis", "\x87\x90\n\x82", "SHIFT_JIS on line 2: mend the byte 0x82 there. If the whole file is in another encoding, name that with --encoding, such as windows-1252 ("},
	} {
		path := tempFile(t, c.raw)
		_, err := Read(path, c.encoding)
		wantError(t, err, path+" is not valid "+c.want, "--encoding")
	}
}

func TestWhatEarlierReleasesTookForTextIsReadTheSame(t *testing.T) {
	for _, c := range []struct{ encoding, raw, text, label, saved string }{
		{"", "caf\xe9\n", "café\n", "windows-1252", "caf\xe9\n\xe9"},
		{"", "\x84gro\xdf\x93 \xe4", "„groß“ ä", "windows-1252", "\x84gro\xdf\x93 \xe4\xe9"},
		{"", "a\x81b\xe9", "a\uFFFDbé", "windows-1252", "a\x81b\xe9\xe9"},
		{"", "é\xff è\r\n", "éÿ è\n", "", "é\xff è\r\né"},
		{"", "éé\xe3\x83", "ééãƒ", "", "éé\xe3\x83é"},
		{"", "\ufeffa\xff", "aÿ", "utf-8 with BOM", "\ufeffa\xffé"},
		{"", "h\x00i\x00\n\x00", "hi\n", "utf-16le", "h\x00i\x00\n\x00\xe9\x00"},
		{"", "\x00h\x00\xe9", "hé", "utf-16be", "\x00h\x00\xe9\x00\xe9"},
		{"", "\xff\xfe\x3d\xd8a\x00", "\uFFFDa", "utf-16le", "\xff\xfe\x3d\xd8a\x00\xe9\x00"},
		{"utf8", "a\xff\x00", "aÿ\x00", "", "a\xff\x00é"},
	} {
		f, err := Decode("f", []byte(c.raw), c.encoding)
		must(t, err)
		next, err := f.With(f.Text + "é")
		must(t, err)
		if f.Text != c.text || f.Label() != c.label || string(next.Raw) != c.saved || !next.OnlyAsReleased() {
			t.Errorf("%q is read as %q in %q, and saved as %q", c.raw, f.Text, f.Label(), next.Raw)
		}
	}
	for _, raw := range []string{"\x00first", "\x01\x00\x02\x00", "\x83\x8d\x81B"} {
		_, err := Decode("f", []byte(raw), "")
		wantError(t, err, "--encoding")
	}
}

func TestSettingsAreNeverGuessedAt(t *testing.T) {
	for _, raw := range []string{"a\né\n", "\ufeffa\r\né\r", "\xfe\xff\x00a\x00\n\x00\xe9\x00\n"} {
		if text, err := Settings([]byte(raw)); text != "a\né\n" || err != nil {
			t.Errorf("%q is read as %q: %v", raw, text, err)
		}
	}
	for _, raw := range []string{"a\r\n\xe9\n", "a\nb\x00", "\xff\xfea\x00\n\x00\x3d\xd8"} {
		_, err := Settings([]byte(raw))
		wantError(t, err, "line 2", "save the file as UTF-8")
	}
}

func TestCommonNamesOfEncodingsAreKnown(t *testing.T) {
	for name, want := range map[string]string{
		"Latin-1": "iso-8859-1", "latin2": "iso-8859-2", "latin9": "iso-8859-15", "MacRoman": "macintosh", "cp874": "windows-874",
		"cp932": "shift_jis", "Shift-JIS": "shift_jis", "cp949": "euc-kr", "cp950": "big5", "euc-cn": "gbk", "unicode": "utf-16le",
	} {
		f, err := New(name)
		must(t, err)
		if f.Label() != want {
			t.Errorf("%s is %s, want %s", name, f.Label(), want)
		}
	}
}

var testEncodings = []string{"utf-8", "utf-16le", "utf-16be", "utf-32le", "windows-1252", "koi8-r", "shift_jis", "euc-jp", "gb18030", "big5", "euc-kr"}

func checkRoundTrip(t *testing.T, raw []byte, encoding string) *File {
	t.Helper()
	f, err := decodeAsReleased(raw, encoding)
	if isUnreadable(err) {
		return nil
	}
	must(t, err)
	again, err := f.encode()
	if err != nil || !slices.Equal(again, raw) && len(raw) > 0 || !utf8.ValidString(f.Text) || strings.Contains(f.Text, "\r") {
		t.Fatalf("%s: %q read as %q and came back as %q (%v)", encoding, raw, f.Text, again, err)
	}
	// Decoding in steps must not differ from decoding at once.
	if whole, _ := f.charset.encoding.NewDecoder().Bytes(raw); f.charset != utf8Charset && !f.marked &&
		strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(whole)) != f.Text {
		t.Fatalf("%s: %q read as %q, want %q", encoding, raw, f.Text, whole)
	}
	return f
}

func TestAnyBytesComeBackAsTheyWere(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for i := range 3000 {
		raw := make([]byte, r.IntN(30)+3*decodeStep*(i%50/49))
		for j := range raw {
			raw[j] = byte(r.Uint32())
			if r.IntN(2) == 0 {
				raw[j] = "\r\n\x00a\xd8\xdc"[r.IntN(6)]
			}
		}
		checkRoundTrip(t, raw, testEncodings[r.IntN(len(testEncodings))])
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("caf\xe9\r\n\n\r"), uint8(0))
	f.Add([]byte("\xff\xfea\x00\x3d\xd8"), uint8(2))
	f.Fuzz(func(t *testing.T, raw []byte, pick uint8) {
		checkRoundTrip(t, raw, "")
		checkRoundTrip(t, raw, testEncodings[int(pick)%len(testEncodings)])
	})
}

func TestEditedTextReadsBackTheSame(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	parts := []string{"a", "b ", "é", "\n", "\r", "\r\n"}
	for range 500 {
		var raw string
		for range r.IntN(20) {
			raw += parts[r.IntN(len(parts))]
		}
		f := checkRoundTrip(t, []byte(raw), "")
		for range 8 {
			text := []rune(f.Text)
			at := r.IntN(len(text) + 1)
			text = slices.Replace(text, at, min(len(text), at+r.IntN(3)), []rune(parts[r.IntN(4)])...)
			var err error
			f, err = f.With(string(text))
			must(t, err)
			if got := checkRoundTrip(t, f.Raw, "").Text; got != string(text) {
				t.Fatalf("from %q: %q was saved as %q, which reads as %q", raw, string(text), f.Raw, got)
			}
		}
	}
}

func TestACarriageReturnInTheTextIsWrittenOnce(t *testing.T) {
	f, err := New("")
	must(t, err)
	for _, text := range []string{"a\r\n", "a\r\nb", "a\r\nbc\r"} {
		f, err = f.With(text)
		must(t, err)
		if string(f.Raw) != text {
			t.Errorf("%q was saved as %q", text, f.Raw)
		}
	}
}

func Benchmark10MB(b *testing.B) {
	const line = "a line of the café's menu, and its price"
	for _, c := range []struct{ name, raw string }{
		{"utf-8", strings.Repeat(line+"\n", 240_000)},
		{"crlf", strings.Repeat(line+"\r\n", 240_000)},
		{"mixed", strings.Repeat(line+"\r\n"+line+"\n", 120_000)},
		{"windows-1252", strings.Repeat(strings.ReplaceAll(line, "é", "\xe9")+"\r\n", 240_000)},
		{"utf-16", "\xff\xfe" + strings.Repeat(strings.Repeat("a\x00", 40)+"\n\x00", 122_000)},
	} {
		path := tempFile(b, c.raw)
		f, err := Read(path, "")
		must(b, err)
		b.Run("Read/"+c.name, func(b *testing.B) {
			for b.Loop() {
				_, err := Read(path, "")
				must(b, err)
			}
		})
		edited := "x" + f.Text
		b.Run("With/"+c.name, func(b *testing.B) {
			for b.Loop() {
				_, err := f.With(edited)
				must(b, err)
			}
		})
	}
}

func TestADecodedFileOutlastsItsCallersBuffer(t *testing.T) {
	buffer := []byte("text\n")
	f, err := Decode("f", buffer, "")
	must(t, err)
	clear(buffer)
	if f.Text != "text\n" || string(f.Raw) != "text\n" {
		t.Errorf("the file became %q, %q", f.Text, f.Raw)
	}
}
