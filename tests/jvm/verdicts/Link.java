import java.io.IOException;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/**
 * Has this JVM define and link class files, and runs none of their code.
 *
 * <p>Usage: {@code Link LIBRARY LIST}. LIBRARY is a folder of classes, and LIST a file with the
 * path of a class file on each line. For each it prints "ok", "unknown", or the first line of the
 * error that refuses it.
 */
public class Link {
    public static void main(String[] arguments) throws IOException {
        Path library = Path.of(arguments[0]);
        PrintStream out = new PrintStream(System.out, false, StandardCharsets.UTF_8);
        Files.readAllLines(Path.of(arguments[1])).parallelStream()
                .map(file -> new Loader(library).judge(Path.of(file)))
                .forEachOrdered(out::println);
        out.flush();
    }

    /** A class file's own view: it stands for its name, and the library for all others. */
    static class Loader extends ClassLoader {
        final Path library;

        Loader(Path library) {
            super(ClassLoader.getPlatformClassLoader());
            this.library = library;
        }

        String judge(Path file) {
            try {
                Class<?> subject = define(file);
                if (!parentsLink(subject)) return "unknown";
                link(subject);
                return "ok";
            } catch (NoClassDefFoundError | SecurityException | IOException missing) {
                return "unknown";
            } catch (LinkageError refusal) {
                return refusal.toString().lines().findFirst().orElseThrow().strip();
            }
        }

        Class<?> define(Path file) throws IOException {
            byte[] bytes = Files.readAllBytes(file);
            return defineClass(null, bytes, 0, bytes.length);
        }

        /** Reflection links a class, and does not initialise it. */
        static void link(Class<?> type) {
            type.getDeclaredFields();
        }

        /** A fault in a parent is not one of the class itself. */
        static boolean parentsLink(Class<?> subject) {
            List<Class<?>> parents = new ArrayList<>(List.of(subject.getInterfaces()));
            if (subject.getSuperclass() != null) parents.add(subject.getSuperclass());
            try {
                parents.forEach(Loader::link);
                return true;
            } catch (LinkageError inParent) {
                return false;
            }
        }

        @Override
        protected Class<?> findClass(String name) throws ClassNotFoundException {
            try {
                return define(library.resolve(name.replace('.', '/') + ".class"));
            } catch (IOException | InvalidPathException | LinkageError inOther) {
                throw new ClassNotFoundException(name, inOther);
            }
        }
    }
}
