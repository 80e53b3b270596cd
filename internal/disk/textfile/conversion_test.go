package textfile

import "testing"

func TestOldBytesInANewEncodingAreToldFromAConversion(t *testing.T) {
	for _, c := range []struct {
		text, was, raw, now string
		rereads             bool
	}{
		{"café\n", "utf-8", "café\nbad \xe9\n", "cp1252", true},
		{"café\n", "", "le café! \xe9\r\n", "latin1", true},
		{"café\n", "utf-8+bom", "café\n", "cp1252", true},
		{"cafÃ©\n", "iso-8859-1", "café\n", "", true},
		{"мир\n", "windows-1251", "\xec\xe8\xf0\n", "cp1252", true},
		{"мир\n", "windows-1251", "\xec\xe8\xf0\n", "koi8-r", true},
		{"日本\n", "utf-8", "日本 \n", "gbk", true},
		{"tea\n", "utf-8", "tea\nto", "utf-16le", true},
		{"tea\n", "utf-16le", "t\x00e\x00a\x00\n\x00", "latin1", true},
		{"café\n", "utf-8", "caf\xe9\nth\xe9\n", "cp1252", false},
		{"tea\n", "utf-8", "tea\ncaf\xe9\n", "cp1252", false},
		{"café\n", "windows-1252", "caf\xe9\n", "latin1", false},
		{"café\n", "windows-1252", "café\n", "", false},
		{"мир\n", "koi8-r", "\xec\xe8\xf0\n", "cp1251", false},
		{"日本\n", "utf-16le+bom", "e,g é\n", "", false},
		{"café cafÃ©\n", "utf-8", "caf\xe9 caf\xc3\xa9\n", "cp1252", false},
		{"café\n", "windows-1252", "\ufeffcafé\n", "cp1252", false},
	} {
		f, err := decode([]byte(c.raw), c.now)
		if err != nil {
			t.Errorf("%+v: %v", c, err)
		} else if _, got := f.Rereads(func() string { return c.text }, Format{Encoding: c.was}); got != c.rereads {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestABadByteIsToldFromAConversionAndFromABinary(t *testing.T) {
	for _, c := range []struct{ text, raw, want string }{
		{"café\n", "café\r\nbad \xe9\n", "f is not valid UTF-8 on line 2: mend the byte 0xE9 there"},
		{"tea\n", "t\xffa\n", "f is not valid UTF-8 on line 1: mend the byte 0xFF there"},
		{"é\n", "\xff\xfe\xe9\x00\n\x00x", "f is not valid UTF-16LE on line 2: mend the byte 0x78 there"},
		{"café\n", "café\nmore\n", ""},
		{"café\n", "caf\xe9\n", ""},
		{"tea\n", "\x89PNG\r\n\x1a\n\x00\x00", ""},
		{"tea\n", "\xff\xfe\x00\xd8\x00\x00", ""},
	} {
		got := ""
		if err := Damage("f", []byte(c.raw), c.text); err != nil {
			got = err.Error()
		}
		if got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}
