import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Has this JVM define and link class files, and runs none of their code.
 *
 * <p>Usage: {@code Link LIBRARY}. LIBRARY is a folder of classes. Standard input has the class
 * files, each after its length in four bytes. For each it prints "ok", "unknown", or the first line
 * of the error that refuses it.
 */
public class Link {
    public static void main(String[] arguments) throws IOException {
        Path library = Paths.get(arguments[0]);
        DataInputStream in = new DataInputStream(new BufferedInputStream(System.in));
        PrintStream out = new PrintStream(System.out, true, "UTF-8");
        while (in.available() > 0) {
            byte[] bytes = new byte[in.readInt()];
            in.readFully(bytes);
            out.println(new Loader(library).judge(bytes));
        }
    }

    /** A class file's own view: it stands for its name, and the library for all others. */
    static class Loader extends ClassLoader {
        final Path library;

        Loader(Path library) {
            super(ClassLoader.getSystemClassLoader().getParent());
            this.library = library;
        }

        String judge(byte[] bytes) {
            try {
                Class<?> subject = define(bytes);
                if (!parentsLink(subject)) return "unknown";
                link(subject);
                return "ok";
            } catch (SecurityException prohibitedPackage) {
                return "unknown";
            } catch (LinkageError refusal) {
                if (refusal.getCause() instanceof ClassNotFoundException) return "unknown";
                return refusal.toString().split("[\r\n]")[0].trim();
            }
        }

        Class<?> define(byte[] bytes) {
            return defineClass(null, bytes, 0, bytes.length);
        }

        /** Reflection links a class, and does not initialise it. */
        static void link(Class<?> type) {
            type.getFields();
        }

        /** A fault in a parent is not one of the class itself. */
        static boolean parentsLink(Class<?> subject) {
            List<Class<?>> parents = new ArrayList<>(Arrays.asList(subject.getInterfaces()));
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
                return define(Files.readAllBytes(library.resolve(name.replace('.', '/') + ".class")));
            } catch (IOException | InvalidPathException | LinkageError inOther) {
                throw new ClassNotFoundException(name, inOther);
            }
        }
    }
}
