package speech

// Translate starts rendering a prompt in a language like es-US, and returns its words there.
// The utterance is nil if the prompt has no translation. If it fails, play the English recording.
func (e *Engine) Translate(language string, p Prompt) (*Utterance, string) {
	s := script{primary(language), translations[primary(language)][p]}
	if s.text == "" || e.mute() {
		return nil, ""
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if known := e.prompts[s]; known == nil || known.failed() {
		e.prompts[s] = utter(func() (Audio, error) { return e.render(s) })
	}
	return e.prompts[s], s.text
}

// translations are model-written, and no native speaker has checked them.
var translations = map[string]map[Prompt]string{
	"es": {
		Urgent:       "Esta es una llamada de emergencia.",
		FromDispatch: "Esta es una llamada de la central.",
		Drill:        "Esto es un simulacro.",
		Keys:         "Pulse 1 para aceptar, o 2 para rechazar.",
		Confirm:      "Pulse cualquier tecla para confirmar.",
		CheckInKeys:  "Pulse 1 si sigue a cargo, o 2 para devolverla.",
		ConnectKeys:  "Pulse 1 para hablar con quien llamó, o 2 para no hacerlo.",
		AnyKey:       "Pulse cualquier tecla para escuchar el mensaje.",
		EnterPIN:     "Marque su PIN y después la tecla numeral.",
		WrongPIN:     "Ese PIN no es correcto.",
		Accepted:     "Ha aceptado. Llame a la central para más detalles.",
		Goodbye:      "Gracias. Adiós.",
		NotNeeded:    "No se necesita su ayuda.",
		Unsure:       "Su respuesta aún no se ha podido registrar. Llame a la central.",
		ToCaller:     "Le comunicamos con quien llamó.",
		CallerGone:   "Quien llamó ha colgado.",
	},
	"fr": {
		Urgent:       "Ceci est un appel d'urgence.",
		FromDispatch: "Ceci est un appel du centre de régulation.",
		Drill:        "Ceci est un exercice.",
		Keys:         "Appuyez sur 1 pour accepter, ou sur 2 pour refuser.",
		Confirm:      "Appuyez sur n'importe quelle touche pour confirmer.",
		CheckInKeys:  "Appuyez sur 1 si vous vous en occupez toujours, ou sur 2 pour la rendre.",
		ConnectKeys:  "Appuyez sur 1 pour parler à l'appelant, sinon sur 2.",
		AnyKey:       "Appuyez sur n'importe quelle touche pour écouter le message.",
		EnterPIN:     "Composez votre code, puis appuyez sur dièse.",
		WrongPIN:     "Ce code est incorrect.",
		Accepted:     "Vous avez accepté. Contactez le centre de régulation pour les détails.",
		Goodbye:      "Merci. Au revoir.",
		NotNeeded:    "Votre intervention n'est pas nécessaire.",
		Unsure:       "Votre réponse n'a pas encore pu être enregistrée. Contactez le centre de régulation.",
		ToCaller:     "Nous vous mettons en relation avec l'appelant.",
		CallerGone:   "L'appelant a raccroché.",
	},
	"de": {
		Urgent:       "Dies ist ein Notfallanruf.",
		FromDispatch: "Dies ist ein Anruf der Leitstelle.",
		Drill:        "Dies ist eine Übung.",
		Keys:         "Drücken Sie die Eins zum Annehmen, oder die Zwei zum Ablehnen.",
		Confirm:      "Drücken Sie zum Bestätigen eine beliebige Taste.",
		CheckInKeys:  "Drücken Sie die Eins, wenn Sie den Einsatz behalten, oder die Zwei, um ihn abzugeben.",
		ConnectKeys:  "Drücken Sie die Eins, um mit dem Anrufer zu sprechen, sonst die Zwei.",
		AnyKey:       "Drücken Sie eine beliebige Taste, um die Nachricht zu hören.",
		EnterPIN:     "Geben Sie Ihre PIN ein und drücken Sie dann die Rautetaste.",
		WrongPIN:     "Diese PIN ist falsch.",
		Accepted:     "Sie haben angenommen. Einzelheiten erfahren Sie von der Leitstelle.",
		Goodbye:      "Danke. Auf Wiederhören.",
		NotNeeded:    "Sie werden nicht benötigt.",
		Unsure:       "Ihre Antwort konnte noch nicht gespeichert werden. Wenden Sie sich an die Leitstelle.",
		ToCaller:     "Sie werden mit dem Anrufer verbunden.",
		CallerGone:   "Der Anrufer hat aufgelegt.",
	},
}
