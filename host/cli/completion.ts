/** Shell completion. The script that `completion` prints calls `uwbloc complete -- WORDS` at each Tab. */
import { Argument, type Command } from "commander";
import { script, ShellCompDirective } from "@bomb.sh/tab";
import addCompletion from "@bomb.sh/tab/commander";

const SHELLS = ["bash", "zsh", "fish", "powershell"];
/** The values of flags that are paths, by the names that the help gives them. */
const PATH_VALUE = /[<[](?:file|folder|module|port|log)\b/;

/** The library's script for bash has no fallback to file names, and needs a helper that not every system has. */
const BASH_ADDITION = `declare -F _get_comp_words_by_ref >/dev/null || _get_comp_words_by_ref() {
    words=("\${COMP_WORDS[@]}") cword=$COMP_CWORD cur=\${COMP_WORDS[COMP_CWORD]}
}
complete -o default -F __uwbloc_complete uwbloc`;

/** Whether the last of these words, which is being typed, is the name of a file. */
function wantsPath(program: Command, words: readonly string[]): boolean {
  const [earlier, typed = ""] = [words.slice(0, -1), words.at(-1)];
  const command = earlier.reduce(
    (parent, word) => parent.commands.find((each) => each.name() === word) ?? parent,
    program,
  );
  if (typed.startsWith("-")) return false;
  const option = command.options.find(({ long, short }) => [long, short].includes(earlier.at(-1) ?? ""));
  if (option?.required) return !option.argChoices && PATH_VALUE.test(option.flags);
  return command.registeredArguments.some(({ argChoices }) => !argChoices);
}

/** Prints what could stand for the last word. The command that they name must be defined. */
export function complete(program: Command, words: string[]): void {
  if (wantsPath(program, words)) return console.log(`:${ShellCompDirective.ShellCompDirectiveDefault}`);
  const completion = addCompletion(program);
  // The library adds this to the program, but it is no command for people.
  completion.commands.delete("complete");
  completion.parse(words);
}

export function define(command: Command): void {
  command.addArgument(new Argument("<shell>").choices(SHELLS)).action((shell: string) => {
    if (shell === "bash") console.log("{");
    script(shell, "uwbloc", "uwbloc");
    // The script's read-only constants would complain each time that ~/.bashrc is read again.
    if (shell === "bash") console.log(`${BASH_ADDITION}\n} 2>/dev/null`);
  });
}
