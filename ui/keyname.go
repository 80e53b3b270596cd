package ui

import (
	"strings"
	"unicode"

	tea "charm.land/bubbletea/v2"
)

// keyName spells a key the same way whichever keyboard protocol the terminal speaks.
func keyName(k tea.Key) string {
	if k.Code <= unicode.MaxASCII {
		k.BaseCode = 0 // the key's place on a US keyboard matters only in other scripts
	}
	if k.Mod.Contains(tea.ModShift) && k.ShiftedCode != 0 && !unicode.IsLetter(k.ShiftedCode) {
		k.Code = k.ShiftedCode
	}
	if unicode.IsPunct(k.Code) || unicode.IsSymbol(k.Code) {
		k.Mod &^= tea.ModShift // Alt-< is typed with Shift
	}
	k.Code = unicode.ToLower(k.Code)
	return k.Keystroke()
}

const (
	usKeys    = "qwertyuiop[]asdfghjkl;'zxcvbnm,./`\\"
	usShifted = "QWERTYUIOP{}ASDFGHJKL:\"ZXCVBNM<>?~|"
)

// layouts lists what the usual layout of each script has on usKeys, with a space where it adds nothing.
var layouts = []string{
	"йцукенгшщзхъфывапролджэячсмитьбю ё",  // Russian
	"        ў  ї і        є           ґ", // Ukrainian and Belarusian
	" ςερτυθιοπ  ασδφγηξκλ  ζχψωβνμ",      // Greek
	"  קראטוןםפ  שדגכעיחלךף זסבהנמצתץ",    // Hebrew
	"ضصثقفغعهخحجدشسيبلاتنمك ئءؤر ىةوز",    // Arabic
	"           چ  ی      کگظط",           // Persian
	"ๆไำพะัีรนยบลฟหกดเ้่าสวงผปแอิืทมใฝ",   // Thai
	"ौैाीूबहगदजड ोे्िुपरकतचटॆंमनवलस  य",   // Devanagari
	"ㅂㅈㄷㄱㅅㅛㅕㅑㅐㅔ  ㅁㄴㅇㄹㅎㅗㅓㅏㅣ  ㅋㅌㅊㅍㅠㅜㅡ",      // Korean
	"ქწერტყუიოპ  ასდფგჰჯკლ  ზხცვბნმ",      // Georgian
	"քոեռտըւիօպ  ասդֆգհյկլ  զղցվբնմ",      // Armenian
}

var usKeyOf = func() map[rune]rune {
	keys := map[rune]rune{}
	for _, layout := range layouts {
		for i, r := range []rune(layout) {
			keys[r] = rune(usKeys[i])
		}
	}
	return keys
}()

// onUSKeyboard is the key that lies in the same place as one of another script.
// Some terminals say which that is; for the rest there is a table.
func onUSKeyboard(k tea.KeyPressMsg) tea.KeyPressMsg {
	us := k.BaseCode
	if us == 0 {
		us = usKeyOf[unicode.ToLower(k.Code)]
	}
	if k.Code <= unicode.MaxASCII || k.Code > unicode.MaxRune || us == 0 || us > unicode.MaxASCII {
		return k
	}
	shifted := k.Mod.Contains(tea.ModShift) || unicode.IsUpper(k.Code)
	if i := strings.IndexRune(usKeys, us); shifted && i >= 0 && !unicode.IsLetter(us) {
		us = rune(usShifted[i])
	}
	return tea.KeyPressMsg{Code: us, Mod: k.Mod, IsRepeat: k.IsRepeat}
}
